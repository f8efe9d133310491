"""Shortens the first analysis after an install: another process compiles some of its kernels."""

import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import nan

import numpy as np

from bicoh._findings.bands.rectangles import Rectangles
from bicoh._findings.lines import Lines
from bicoh._findings.neighbours import label_regions, mark_summits
from bicoh._model.child import start_python
from bicoh._nulls.walk.contour import room_for
from bicoh._nulls.walk.tail import contour_test
from bicoh._simd.cache import awaiting, is_yet_to_be_cached
from bicoh._simd.lanes import WIDTH


@contextmanager
def head_start(cores: int) -> Iterator[None]:
    """Around an analysis with a test. If that process fails, this one compiles all by itself."""
    with ExitStack() as stack:
        if cores > 1 and is_yet_to_be_cached(contour_test):
            with suppress(OSError):
                code = f"from {__name__} import *; compile_ahead()"
                process = start_python(code, subprocess.DEVNULL)
                assert process.stdout
                stack.enter_context(process)
                stack.callback(process.kill)
                stack.enter_context(awaiting(contour_test, process.stdout.read))
        yield


def compile_ahead(report: Callable[[], object] = lambda: os.close(1)) -> None:
    """The slowest kernel, which it reports, and then some that an analysis needs only after it."""
    none = np.empty(0)
    no_rows = np.empty((0, WIDTH))
    contour_test(no_rows, no_rows, none, nan, none, none, tuple(room_for(WIDTH)))
    report()
    Lines.of(np.ones(WIDTH), 1.0, 1.0, 1.0)
    Rectangles(np.ones((2, 2), np.complex64), [np.ones(2)] * 2, np.ones(3)).listed(1.0)
    places, maps = np.empty(0, np.int64), (1, 1, 1, 1)
    mark_summits(np.empty(maps, np.complex128), places, np.empty(0, np.bool_))
    label_regions(np.empty(maps, np.int32), places, np.empty(0, np.int32), places)
