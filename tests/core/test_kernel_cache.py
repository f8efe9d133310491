"""A cached kernel is never an old one, and no cache is no obstacle."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bicoh
from bicoh._findings.bands.rectangles import _list_above
from bicoh._findings.lines import _write_lines
from bicoh._findings.neighbours import label_regions, mark_summits
from bicoh._nulls.walk.tail import contour_test
from bicoh._run import head_start

PROBE = """
from bicoh._simd.functions import exp
from bicoh._simd.lanes import kernel, singles, total

@kernel
def probe():
    return total(exp(singles(1.0))) / 16
"""
CALL = "from bicoh.probe import probe; print(probe(), len(probe.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    """A copy of the package with one more kernel, which is quick to compile."""
    folder = tmp_path / "bicoh"
    shutil.copytree(Path(bicoh.__file__).parent, folder, ignore=shutil.ignore_patterns("__py*"))
    (folder / "probe.py").write_text(PROBE)
    return folder


def probe(package, **environment):
    """The kernel's value in a new process, and whether it came from the cache."""
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    value, hits = subprocess.check_output(
        [sys.executable, "-c", CALL], cwd=package.parent, env=inherited | environment
    ).split()
    return round(float(value), 3), hits != b"0"


def test_a_change_in_an_inlined_file_is_compiled(package):
    assert probe(package) == (2.718, False)
    path = package / "_simd/functions.py"
    path.write_text(path.read_text().replace("(1 / math.log(2))", "(2 / math.log(2))"))
    assert probe(package) == (7.389, False)
    assert probe(package) == (7.389, True)


def test_a_read_only_install_and_home_use_a_private_folder_or_none(package, tmp_path):
    # Files in the place of the folders stop even root.
    (package / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    places = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "TMPDIR": str(tmp_path)}
    assert probe(package, **places) == (2.718, False)
    (folder,) = tmp_path.glob("bicoh-kernels-*")
    assert list(folder.glob("*.nbc"))
    folder.chmod(0o777)
    assert probe(package, **places) == (2.718, False)


def test_a_cached_kernel_runs_without_the_compiler(package):
    probe(package)
    code = f"{CALL}; import sys; sys.exit('numba.np.linalg' in sys.modules)"
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    subprocess.run([sys.executable, "-c", code], cwd=package.parent, env=inherited, check=True)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_a_terminal_is_told_why_it_waits_only_while_compiling(package):
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    screen, terminal = os.openpty()
    code = f"{CALL}; import gc, sys; print('collects', gc.isenabled(), file=sys.stderr)"
    for is_first in (True, False):
        command = [sys.executable, "-c", code]
        subprocess.run(command, cwd=package.parent, env=inherited, stderr=terminal, check=True)
        shown = b""
        while not shown.strip().endswith((b"True", b"False")):
            shown += os.read(screen, 1000)
        assert (b"compiling" in shown, b"collects True" in shown) == (is_first, True)
    os.close(screen)
    os.close(terminal)


def test_the_head_start_compiles_what_an_analysis_calls():
    bicoh.bicoherence(bicoh.simulate("triad"))
    kernels = contour_test, label_regions, mark_summits, _list_above, _write_lines
    head_start.compile_ahead(lambda: None)
    assert [len(each.signatures) for each in kernels] == [1] * len(kernels)
