"""What the steps of a large job hand on to each other, each file with its checksum beside it."""

import re

import numpy as np
from pydantic import ValidationError

from bicoh.backend import Part
from bicoh_jobs.checksum import Checksum
from bicoh_jobs.store import DamageError, Store, damage_to


class WorkFolder:
    """The engine's shelf. It keeps nothing in memory."""

    def __init__(self, store: Store, folder: str) -> None:
        self._store, self._folder = store, folder

    def __getitem__(self, step: str) -> Part:
        key = self._key(step)
        with damage_to(f"output of step {step}", "tell the administrator, and send the job again"):
            try:
                checksum = Checksum.model_validate_json(self._store.get(f"{key}.checksum"))
            except ValidationError as error:
                raise DamageError("has a damaged checksum") from error
            with self._store.open(key, checksum) as file, np.load(file) as arrays:
                return dict(arrays)

    def __setitem__(self, step: str, part: Part) -> None:
        key, size = self._key(step), sum(array.nbytes for array in part.values())
        checksum = self._store.write(
            key, lambda file: np.savez(file, allow_pickle=False, **part), size
        )
        self._store.put(f"{key}.checksum", checksum.model_dump_json().encode())

    def _key(self, step: str) -> str:
        return f"{self._folder}/{re.sub('[:/+]', '-', step)}.npz"
