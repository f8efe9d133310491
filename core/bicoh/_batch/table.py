"""What `bicoh.batch` returns."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from bicoh._export.files import whole_file
from bicoh._export.table import TABLE_WRITERS, write_table_csv, write_table_json
from bicoh._model.batch_row import BatchRow, band_cells
from bicoh._model.errors import InputError, listing
from bicoh._model.job_row import JobRow
from bicoh._report.batch import batch_failures, batch_table, batch_text
from bicoh._report.notebook import card
from bicoh._report.spelling import for_python

if TYPE_CHECKING:
    from collections.abc import Iterable

    from matplotlib.figure import Figure

    from bicoh._plots import FigureFormat

BATCH_SUFFIXES = (*TABLE_WRITERS, ".png", ".svg", ".pdf")
_ROWS_IN_NOTEBOOK = 20


@dataclass(frozen=True, repr=False)
class Batch:
    """A table with one `BatchRow` for each analysis. It can be indexed and iterated.

    It holds no maps. To see the maps of a row, analyse its file and channel with the same options.

    Attributes:
        rows: The rows in the order of the input. Their verdicts are corrected for their number.
    """

    rows: tuple[BatchRow, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[BatchRow]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> BatchRow:
        return self.rows[index]

    def __repr__(self) -> str:
        return f"<Batch of {for_python(batch_text(self.rows))}>"

    def _repr_html_(self) -> str:
        table = batch_table(self.rows, _ROWS_IN_NOTEBOOK)
        text = for_python(batch_text(self.rows))
        return card("Batch", text, [table], warnings=batch_failures(self.rows))

    def to_dataframe(self) -> Any:
        """Return the table as a `pandas.DataFrame`, with the columns of the CSV file."""
        frame = import_module("pandas").DataFrame(
            [dict(row) | band_cells(row) for row in self.rows]
        )
        # Stated, so that a column of numbers is one even where it is empty.
        types = {float | None: "float64", int | None: "Int64"}
        kinds: dict[str, Any] = {
            name: field.annotation for name, field in BatchRow.model_fields.items()
        }
        of_bands = {name for row in self.rows for name in band_cells(row)}
        kinds |= {name: float | None for name in of_bands if not name.endswith("_verdict")}
        return frame.astype({n: t for n, k in kinds.items() for u, t in types.items() if k == u})

    def plot(self) -> "Figure":
        """Return a figure that shows `p_batch`, the total b² and the peaks of each row."""
        from bicoh._plots.side_by_side import draw_batch

        return draw_batch(self.rows)

    def save(self, path: str | PathLike[str], *, bom: bool = False) -> None:
        """Write the table as .csv or .json, or the figure as .png, .svg or .pdf.

        `bom` begins a CSV with a byte order mark, which Excel needs to read letters such as µ.
        """
        path = Path(path)
        if (suffix := path.suffix.lower()) not in BATCH_SUFFIXES:
            raise InputError(
                f"path={str(path)!r} names no format; use one of the extensions "
                f"{listing(BATCH_SUFFIXES)}.",
                "path",
            )
        with whole_file(path) as file:
            if bom and suffix == ".csv":
                file.write(codecs.BOM_UTF8)
            write_batch(self.rows, suffix, file)


def write_batch(rows: "Iterable[BatchRow]", suffix: str, file: IO[bytes]) -> None:
    """The table or the figure of corrected rows."""
    if suffix in TABLE_WRITERS:
        TABLE_WRITERS[suffix](rows, file)
    else:
        from bicoh._plots import render_batch

        file.write(render_batch(list(rows), cast("FigureFormat", suffix[1:])))


def write_jobs(rows: "Iterable[JobRow]", suffix: str, file: IO[bytes]) -> None:
    """As `write_batch`, for the rows of the service's table over jobs."""
    if suffix == ".csv":
        write_table_csv(rows, file, JobRow.model_fields)
    elif suffix == ".json":
        write_table_json(rows, file)
    else:
        from bicoh._plots import render_over_time

        file.write(render_over_time(list(rows), cast("FigureFormat", suffix[1:])))
