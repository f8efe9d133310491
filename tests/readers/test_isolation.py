"""A file that crashes or hangs a library costs only its row of a batch."""

import gzip
import itertools
import os
import shutil
import signal
import struct
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

import bicoh
from bicoh._readers import isolated
from bicoh_service.cli import main
from tests.readers import files
from tests.readers.writers import mat
from tests.support.process import wait_for

SOUND = mat({"x": files.signal(2000), "fs": 100})
OPTIONS = {"nperseg": 32, "null": "none", "threads": 1}
only_forked = pytest.mark.skipif(sys.platform != "linux", reason="the child must inherit a patch")


@pytest.fixture
def folder(tmp_path):
    # SciPy looks the type of the samples up in a table, and does not check that it is in there.
    damaged = SOUND.replace(struct.pack("<2I", 9, 16000), struct.pack("<2I", 0, 16000))
    for name, content in {"a.mat": SOUND, "b.mat": damaged, "c.mat": SOUND}.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


@pytest.fixture(autouse=True)
def _no_child_is_left():
    before = psutil.Process().children()
    yield
    assert set(psutil.Process().children()) <= set(before)


def test_crash_costs_its_row(folder):
    rows = bicoh.batch(folder, **OPTIONS)
    assert [row.status for row in rows] == ["successful", "failed", "successful"]
    assert "damaged" in rows[1].error


def test_spawned_child_needs_no_guard_in_the_script(folder):
    script = folder / "script.py"
    script.write_text(
        "import sys, types, bicoh\n"
        "from bicoh._readers import isolated\n"
        "isolated.sys = types.SimpleNamespace(**vars(sys) | {'platform': 'darwin'})\n"
        "print('start', flush=True)\n"
        "with isolated.Isolation() as isolation:\n"
        "    for name in 'b.mat', 'c.mat':\n"
        "        try: print(isolation.read(name)['x'].fs)\n"
        "        except bicoh.InputError as error: print(error.field)\n"
    )
    printed = subprocess.check_output([sys.executable, script], cwd=folder, text=True)
    assert printed.split() == ["start", "file", "100.0"]


@only_forked
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGSEGV), "crashed"),
        (lambda: sum(itertools.repeat(1)), "does not end"),  # In one call of compiled code.
        (lambda: any(False for _ in itertools.count()), "does not end"),
        (lambda: bytes(2**60), "memory"),
    ],
)
def test_each_way_of_failing_is_told(folder, monkeypatch, fault, words):
    def read(path):
        return fault() if path.name == "b.mat" else bicoh.read(path)

    bicoh.read(folder / "a.mat")  # Loads the library, which takes longer than the limit here.
    monkeypatch.setattr(isolated, "read", read)
    monkeypatch.setattr(isolated, "_SECONDS_PER_CALL", 0.1)
    monkeypatch.setattr(isolated, "_CALLS_PER_FILE", 2)
    rows = bicoh.batch(folder, **OPTIONS)
    assert [words in (row.error or "") for row in rows] == [False, True, False]


@only_forked
def test_no_room_to_unpack_costs_one_row(folder, monkeypatch):
    (folder / "b.mat").write_bytes(gzip.compress(SOUND))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**7, free=0))
    assert "TMPDIR" in bicoh.batch(folder, **OPTIONS)[1].error


def test_command_names_its_only_file(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    assert main(["analyze", "b.mat"]) == 1
    assert capsys.readouterr().err.startswith("bicoh: 'b.mat': ")


def test_child_ends_when_its_parent_is_killed(folder):
    code = (
        "from bicoh._readers.isolated import Isolation\n"
        "with Isolation() as isolation: isolation.read('a.mat'); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=folder, **pipes) as parent:
        parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
