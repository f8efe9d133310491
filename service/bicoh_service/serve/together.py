"""`bicoh serve`: the API in this process, with a Valkey and a worker as its children."""

import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from bicoh import InputError
from bicoh_jobs.settings import Settings, read_settings
from bicoh_service.serve import WORKER_COMMAND
from bicoh_service.serve.api import listen, run_api
from bicoh_service.serve.child import Child, try_lock
from bicoh_service.serve.reserve import Reserve
from bicoh_service.serve.valkey import start_valkey

_WORKER_STOP_SECONDS = 4


def serve(host: str, port: int, folder: Path, settings: Settings) -> None:
    folder = folder.expanduser().absolute()
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(listen(host, port, settings))
        _take_folder(folder, cleanup)
        reserve = Reserve(folder / "valkey")
        reserve.tend()
        valkey, os.environ["BICOH_REDIS_URL"] = start_valkey(folder / "valkey", cleanup)
        if "store_url" not in settings.model_fields_set:
            os.environ["BICOH_STORE_URL"] = (folder / "store").as_uri()
        worker = Child("worker", WORKER_COMMAND, folder / "worker.lock")
        cleanup.callback(worker.wait_or_kill, _WORKER_STOP_SECONDS)
        asked_to_stop = False

        def tend_children(stopping: bool) -> None:
            nonlocal asked_to_stop
            if not stopping:
                reserve.tend()
                valkey.restart_if_dead()
                worker.restart_if_dead()
            elif not asked_to_stop:  # At once, while the API still finishes its requests.
                asked_to_stop = True
                worker.ask_to_stop()

        cleanup.callback(tend_children, True)
        run_api(read_settings(), listener, tend_children)


def _take_folder(folder: Path, cleanup: ExitStack) -> None:
    """Lock the folder, and keep temporary files in it: /tmp is often small, or is memory."""
    scratch = folder / "bicoh-scratch"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not try_lock(cleanup.enter_context((folder / "serve.lock").open("a"))):
            raise InputError(
                f"{folder} is in use by another `bicoh serve`; stop that one, or give --data-dir."
            )
        for each in (scratch, folder / "valkey"):
            each.mkdir(mode=0o700, exist_ok=True)
        for left in scratch.iterdir():  # Not the folder itself: a full disk might not give it back.
            shutil.rmtree(left, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"Cannot use {folder}: {error.strerror}; give another --data-dir."
        ) from None
    os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)
