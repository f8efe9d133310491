"""The service's side of the state of batches. batches.lua says why it takes several calls."""

import json
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import Any

from bicoh import BatchRow
from bicoh_jobs.batch import FORMAT_VERSION, StoredBatch
from bicoh_jobs.callback import Target
from bicoh_jobs.state import protocol
from bicoh_jobs.state.ledger import Ledger, NewJob, Selection, callback_fields
from bicoh_jobs.store import DamageError

# As in records.lua.
ROWS_AT_ONCE = 200


class BatchGoneError(Exception):
    """The batch was removed while its rows were being read."""


@dataclass(frozen=True)
class NewRow:
    """`job` is None for a row that has failed already."""

    label: BatchRow
    job: NewJob | None = None

    def as_argument(self) -> dict[str, Any]:
        label = {"label": self.label.model_dump_json(exclude_defaults=True)}
        if job := self.job:
            return label | {"id": job.id, "fields": job.fields, "bytes": job.result_bytes}
        return label


class Batches:
    def __init__(self, ledger: Ledger) -> None:
        self._call, self._admission, self._page = ledger.call, ledger.admission, ledger.page

    async def admit(self, owner: str, idempotency: str | None) -> StoredBatch | None:
        """The batch that was made under this key, if any. Else there must be room for one job."""
        reply = await self._admission("admit_batch", owner, None, idempotency=idempotency)
        return protocol.decode_batch(reply["batch"]) if "batch" in reply else None

    async def add_upload(self, owner: str, batch_id: str, signal_id: str, size: int) -> None:
        await self._admission("add_upload", owner, size, batch=batch_id, id=signal_id)

    async def add_rows(
        self, owner: str, batch_id: str, first: int, signal_id: str | None, rows: Sequence[Any]
    ) -> None:
        """Up to ROWS_AT_ONCE rows of one signal, each from `NewRow.as_argument`."""
        size = sum(row.get("bytes", 0) for row in rows)
        await self._admission(
            "add_rows", owner, size, id=batch_id, first=first, signal=signal_id, rows=rows
        )

    async def create(
        self,
        owner: str,
        batch_id: str,
        idempotency: str | None,
        *,
        fingerprint: str | None,
        name: str | None,
        label: str | None,
        callback: Target | None,
    ) -> StoredBatch:
        """Start a draft. Returns it, or the batch that took the idempotency key first."""
        fields = {
            "format_version": FORMAT_VERSION,
            "fingerprint": fingerprint,
            "name": name,
            "label": label,
        }
        present = {key: v for key, v in fields.items() if v is not None} | callback_fields(callback)
        reply = await self._admission(
            "create_batch", owner, 0, id=batch_id, fields=present, idempotency=idempotency
        )
        return protocol.decode_batch(reply["batch"])

    async def get(self, owner: str, batch_id: str) -> StoredBatch | None:
        fields = await self._call("get_batch", owner=owner, id=batch_id)
        return protocol.decode_batch(fields) if fields else None

    async def page(self, owner: str, selection: Selection) -> tuple[list[StoredBatch], str | None]:
        return await self._page("list_batches", protocol.decode_batch, owner, selection)

    async def rows(self, owner: str, batch: StoredBatch) -> AsyncIterator[str]:
        """Lines of text for `decode_row`, many at a time, in the order of the input."""
        for first in range(0, batch.rows, ROWS_AT_ONCE):
            if not (reply := await self._call("read_rows", owner=owner, id=batch.id, first=first)):
                raise BatchGoneError
            yield "".join(f"[{label},{outcome}]\n" for label, outcome in reply["rows"])

    async def dismiss(self, owner: str, batch_id: str) -> StoredBatch | None:
        while fields := await self._call("dismiss_batch", owner=owner, id=batch_id):
            if fields["status"] not in ("accepted", "running"):
                return protocol.decode_batch(fields)
        return None

    async def remove(self, owner: str, batch_id: str) -> list[str]:
        """Forget a draft or an ended batch. Returns the folders that nothing needs any more."""
        folders: list[str] = []
        while reply := await self._call("remove_batch", owner=owner, id=batch_id):
            folders += reply["folders"]
            if reply["done"]:
                break
        return folders[::-1]  # The uploads first, since they free the most.


def decode_row(line: bytes) -> BatchRow:
    try:
        label, outcome = json.loads(line)
        error = json.loads(outcome.pop("error", "{}")).get("detail", label.get("error"))
        cells = json.loads(outcome.pop("cells", "{}"))
        return BatchRow.model_validate(label | cells | outcome | {"error": error})
    except ValueError as fault:
        raise DamageError("The record of a row is damaged; send the batch again.") from fault
