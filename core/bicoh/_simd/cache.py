"""Keeps compiled kernels on disk, under a key that covers all the code in them.

numba's own key is the kernel's file alone. A kernel also holds the helpers and constants that it
imports, and pip leaves the cache behind in an upgrade, so old numbers would come back.
"""

import gc
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, config
from numba.core.runtime.nrt import rtsys

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"(?:from|import) bicoh\.([\w.]+)")
_WAITING = "bicoh is compiling its code for this processor. This is needed only once."

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: object) -> Function:
    """`numba.njit`, cached wherever a folder can be written, and else compiled in each process."""
    dispatcher = cast(Any, numba.njit)(nogil=True, no_cfunc_wrapper=True, **options)(function)
    dispatcher._compiler.compile = partial(_compile, dispatcher._compiler.compile)
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _Cache(function)  # type: ignore[no-untyped-call]
    return cast(Function, dispatcher)


def is_yet_to_be_cached(kernel: Any) -> bool:
    """Whether it must be compiled, and could then be loaded by another process."""
    files = getattr(kernel._cache, "_cache_file", None)
    return not kernel.overloads and files is not None and not Path(files._index_path).exists()


@contextmanager
def awaiting(kernel: Any, wait: Callable[[], object]) -> Iterator[None]:
    """Call `wait` before this kernel is looked for in the cache."""
    kernel._cache.wait = wait
    try:
        yield
    finally:
        kernel._cache.wait = None


def _compile(compile: Callable[..., object], *signature: object) -> object:
    _say_why_it_waits()
    # The compiler makes so many objects that collecting them takes an eighth of its time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return compile(*signature)
    finally:
        if was_collecting:
            gc.enable()


@cache
def _say_why_it_waits() -> None:
    with suppress(OSError, ValueError, AttributeError):
        if sys.stderr.isatty():
            # A progress bar may be on this line.
            print(f"\r{_WAITING}", file=sys.stderr)


@cache
def _digest(file: Path) -> str:
    """Of a file and all that it imports from bicoh, directly or not. A package counts whole."""
    sources, waiting = dict[Path, bytes](), [file]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path] = path.read_bytes()
            for name in _IMPORT.findall(sources[path]):
                module = _PACKAGE.joinpath(*name.decode().split("."))
                waiting += module.rglob("*.py") if module.is_dir() else [module.with_suffix(".py")]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:16]


class _TemporaryLocator(caching.InTreeCacheLocator):
    def get_cache_path(self) -> str:
        folder = Path(tempfile.gettempdir(), f"bicoh-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        # The cache is code, so nobody else may be able to write it.
        if (status := folder.lstat()).st_uid != os.getuid() or status.st_mode & 0o077:
            raise PermissionError(folder)
        return str(folder)


class _Files(caching.CompileResultCacheImpl):
    _locator_classes = [  # noqa: RUF012
        caching.UserProvidedCacheLocator,
        caching.InTreeCacheLocator,
        caching.UserWideCacheLocator,
        *([_TemporaryLocator] if hasattr(os, "getuid") else []),
    ]

    def __init__(self, function: Callable[..., Any]) -> None:
        self._digest = _digest(Path(function.__code__.co_filename))
        super().__init__(function)  # type: ignore[no-untyped-call]

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        # In the name, not in the index: two versions then never write the same file.
        checked = "-checked" if getattr(config, "BOUNDSCHECK", None) else ""
        name = f"{fullname}-{self._digest}{checked}"
        return str(super().get_filename_base(name, abiflags))  # type: ignore[no-untyped-call]


class _Cache(caching.FunctionCache):
    _impl_class = _Files
    wait: Callable[[], object] | None = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.wait:
            self.wait()
        # numba would first import its whole compiler, and scipy.linalg with it. That takes longer
        # than most analyses, and compiled code needs only the runtime.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)  # type: ignore[no-untyped-call]
        return None

    def _guard_against_spurious_io_errors(self) -> Any:
        # A full disk costs only the time to compile again.
        return suppress(OSError)
