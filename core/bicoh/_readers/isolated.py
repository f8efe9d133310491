"""Read files in a child process, so that a file which crashes or hangs a library costs no more.

One child reads file after file. It does not use multiprocessing, which would run the user's script
again where it cannot fork.
"""

import faulthandler
import gc
import os
import pickle
import signal
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from os import PathLike
from pathlib import Path
from typing import IO, Any, NamedTuple, Self

from bicoh._model.child import start_python
from bicoh._model.errors import InputError
from bicoh._model.recording import Recording
from bicoh._readers import read
from bicoh._readers.dispatch import format_of

# Nothing in these files steers compiled code, so they need not wait for a child to start.
_HARMLESS = ("text", "npy", "npz")
# Processor time for one call of compiled code. Sound files take a small part of it.
_SECONDS_PER_CALL, _SECONDS_PER_BYTE = 20.0, 2e-6
_CALLS_PER_FILE = 15  # This ends a loop in Python.
_ADVICE = "It is probably damaged; copy or export it again."


class _Child(NamedTuple):
    requests: IO[bytes]
    replies: IO[bytes]
    kill: Callable[[], int]

    def end(self) -> int:
        """Return the exit code."""
        code = self.kill()
        for pipe in (self.requests, self.replies):
            with suppress(OSError):
                pipe.close()
        return code


class Isolation:
    """A context in which `read` is that of bicoh, but fails only with an InputError."""

    def __init__(self) -> None:
        self._child: _Child | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._child:
            self._child.end()

    def read(self, path: str | PathLike[str], **options: object) -> Recording:
        file = Path(path).absolute()
        outcome = (_outcome if format_of(file) in _HARMLESS else self._ask_child)(file, options)
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def _ask_child(self, path: Path, options: dict[str, Any]) -> Recording | InputError:
        is_new = self._child is None
        self._child = child = self._child or _start_child()
        if child is None:
            return _outcome(path, options)
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            _send((path, options), child.requests)
            reply: Recording | InputError = pickle.load(child.replies)
            return reply
        self._child = None
        if -child.end() == getattr(signal, "SIGPROF", None):
            return InputError(f"Reading the file does not end. {_ADVICE}", "file")
        if not is_new:  # An earlier file may have damaged the child's memory.
            return self._ask_child(path, options)
        return InputError(f"Reading the file crashed or ran out of memory. {_ADVICE}", "file")


def _outcome(path: Path, options: dict[str, Any]) -> Recording | InputError:
    try:
        return read(path, **options)
    except InputError as error:
        return error
    except MemoryError:
        return InputError("Reading the file ran out of memory. It is damaged or too large.", "file")
    except OSError as error:
        return InputError(f"{error.strerror or error}.", "file")


def _start_child() -> _Child | None:
    """None where the system allows no child, or Python is embedded in another program."""
    with suppress(EOFError, OSError, pickle.UnpicklingError), ExitStack() as on_failure:
        # A fork has bicoh loaded already, but only Linux forks safely.
        child = _forked() if sys.platform == "linux" else _spawned()
        on_failure.callback(child.end)
        pickle.load(child.replies)  # Its greeting.
        on_failure.pop_all()
        return child
    return None


def _forked() -> _Child:
    (childs_input, requests), (replies, childs_output) = os.pipe(), os.pipe()
    # Python warns if there are other threads, as in any notebook. The child needs none of them.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pid = os.fork()
    if not pid:
        try:
            gc.freeze()  # The parent's garbage may hold files, which only the parent may close.
            os.close(requests)
            os.close(replies)
            _serve(childs_input, childs_output)
        finally:
            os._exit(1)
    os.close(childs_input)
    os.close(childs_output)

    def kill() -> int:
        with suppress(ProcessLookupError, ChildProcessError):  # The program may ignore SIGCHLD.
            os.kill(pid, signal.SIGKILL)
            return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        return 0

    return _Child(os.fdopen(requests, "wb"), os.fdopen(replies, "rb"), kill)


def _spawned() -> _Child:
    process = start_python(f"from {__name__} import _serve; _serve(0, 1)", subprocess.PIPE)

    def kill() -> int:
        process.kill()
        return process.wait()

    assert process.stdin
    assert process.stdout
    return _Child(process.stdin, process.stdout, kill)


def _serve(requests: int, replies: int) -> None:
    """It ends when the parent does, since that closes the pipes."""
    with os.fdopen(os.dup(requests), "rb") as incoming, os.fdopen(os.dup(replies), "wb") as out:
        _set_up_child()
        _send(None, out)
        while True:
            path, options = pickle.load(incoming)
            _limit_time(path)
            _send(_outcome(path, options), out)


def _set_up_child() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    faulthandler.disable()
    for output in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), output)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):  # If the machine runs out of memory, this process is the one to go.
        Path("/proc/self/oom_score_adj").write_text("1000")


def _limit_time(path: Path) -> None:
    """SIGPROF ends the process, unless Python runs in time to put it off."""
    if sys.platform == "win32":
        return
    size = 0
    with suppress(OSError):
        size = sum(file.stat().st_size for file in (path, *path.rglob("*")))
    seconds = _SECONDS_PER_CALL + _SECONDS_PER_BYTE * size
    last = time.process_time() + _CALLS_PER_FILE * seconds

    def put_off(*_: object) -> None:
        if time.process_time() < last:
            signal.setitimer(signal.ITIMER_PROF, seconds)

    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.signal(signal.SIGVTALRM, put_off)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds / 10, seconds / 10)
    put_off()


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, protocol=5)  # This protocol does not copy the samples.
    pipe.flush()
