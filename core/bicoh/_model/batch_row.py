"""One row of a batch's table, and the correction of its verdict over all rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, create_model

from bicoh._model.arrays import Floats
from bicoh._model.main_peak import main_peak
from bicoh._model.parameters import SMALLEST_P, Parameters
from bicoh._model.summary import (
    FALSE_VERDICT_RATE,
    Band,
    Family,
    FaultKind,
    Peak,
    Suggestion,
    Summary,
    Verdict,
)

Status: TypeAlias = Literal["accepted", "running", "successful", "failed", "dismissed"]

# Enough to show a comb in the figure, and few enough to keep a row small.
_LISTED_PEAKS = 20


class BandCells(BaseModel):
    """A named band in one row. With time windows, it is the window with the smallest p_value."""

    model_config = ConfigDict(frozen=True)

    name: str
    verdict: Verdict | None = Field(
        None, description="That of the band, but coupled only if p_batch is at most 0.05."
    )
    p_batch: float | None = Field(
        None, description="p_value after Holm's correction over the rows."
    )
    p_value: float | None = None
    b: float | None = None
    b_low: float | None = None
    b_high: float | None = None
    phase: float | None = None
    phase_error: float | None = None
    time: float | None = None


class _OwnColumns(BaseModel):
    model_config = ConfigDict(frozen=True)

    job_id: str | None = Field(
        None, description="The job of this row in the service. Null if the row has no job."
    )
    file_name: str | None = None
    channel: str | None = Field(None, description="The channel or channels that were analysed.")
    status: Status
    error: str | None = Field(None, description="Why the row failed, and what to change.")
    verdict: Verdict | None = Field(
        None,
        description="The verdict after the correction for the number of rows. coupled: "
        "verdict_alone is coupled, and p_batch is at most 0.05. steady: the row is not coupled, "
        "but it has locked lines, and p_random_phase is null or at most 0.05 / rows. Any other row "
        "with peaks gets none, because chance can give such peaks among so many rows.",
    )
    p_value: float | None = Field(
        None, description="The p-value of this row alone, as in the summary of its result."
    )
    p_batch: float | None = Field(
        None,
        description="p_value after Holm's correction over all rows that did not fail. A row that "
        "has no result counts with p = 1, so p_batch can only decrease while a batch runs.",
    )
    verdict_alone: Verdict | None = Field(
        None, description="The verdict of this row alone, without the correction."
    )
    p_random_phase: float | None = Field(
        None,
        description="As p_value, but from the test against random phases and not from the strict "
        "test. Null if the row has no peak.",
    )
    fs: float | None = Field(None, description="Sampling rate in Hz.")
    nperseg: int | None = None


def _columns(model: type[BaseModel], prefix: str, without: Iterable[str] = ()) -> dict[str, Any]:
    """The plain values of a model, so that a number that it gains reaches the table too."""
    return {
        prefix + name: (field.annotation | None, Field(None, description=field.description))
        for name, field in model.model_fields.items()
        if field.annotation is not None
        and name not in without
        and tuple not in map(get_origin, (field.annotation, *get_args(field.annotation)))
    }


_OF_SUMMARY = _columns(Summary, "", ["verdict", "verdict_text", "p_value", "suggestion"])
# Programs read the columns of 1.1.0 by their place, so later ones follow them all.
_RELEASED = [*_OF_SUMMARY][: [*_OF_SUMMARY].index("asymmetry") + 1]
_PEAKS = Field(
    (), description=f"[f_sum, b] of up to {_LISTED_PEAKS} peaks whose verdict is verdict_alone."
)
_BANDS = Field((), description="The named bands. Each value is also a column, band_NAME_FIELD.")
_FAULTS = Field((), description="The kinds of fault that the row's signal has.")

if TYPE_CHECKING:

    class BatchRow(_OwnColumns):
        strongest_peaks: tuple[tuple[float, float], ...] = ()
        warnings: tuple[str, ...] = ()
        faults: tuple[FaultKind, ...] = ()
        suggestion: Suggestion | None = None
        bands: tuple[BandCells, ...] = ()

        def __getattr__(self, name: str) -> Any: ...

else:
    BatchRow = create_model(
        "BatchRow",
        __base__=_OwnColumns,
        __module__=__name__,
        __doc__="One analysis of a batch. The fields `peak_…` describe its main peak, the one that "
        "its text names. The fields `family_…` describe its first family. The other numbers come "
        "from its summary.",
        **_columns(Peak, "peak_", ["family", "verdict"]),
        **_columns(Family, "family_", ["verdict"]),
        **{name: column for name, column in _OF_SUMMARY.items() if name in _RELEASED},
        strongest_peaks=(tuple[tuple[float, float], ...], _PEAKS),
        warnings=(tuple[str, ...], ()),
        **{name: column for name, column in _OF_SUMMARY.items() if name not in _RELEASED},
        faults=(tuple[FaultKind, ...], _FAULTS),
        suggestion=(Suggestion | None, Field(None, description="As in the row's summary.")),
        peaks_steady=(int | None, Field(None, description="How many listed peaks are steady.")),
        bands=(tuple[BandCells, ...], _BANDS),
    )

Row = TypeVar("Row", bound=BatchRow)


def row_cells(parameters: Parameters, summary: Summary, warnings: Sequence[str]) -> dict[str, Any]:
    """What a row keeps of a result, before the correction."""
    peaks = [peak for peak in summary.peaks if peak.verdict != "artefact"]
    cells = dict(summary) | {"fs": parameters.fs, "nperseg": parameters.nperseg}
    cells |= {"verdict": None, "verdict_alone": summary.verdict, "warnings": tuple(warnings)}
    family = summary.families[0] if summary.families else None
    cells["faults"] = tuple(dict.fromkeys(fault.kind for fault in summary.faults or ()))
    cells["bands"] = _named_bands(summary.bands or ())
    for prefix, found in {"peak_": main_peak(peaks, summary.families), "family_": family}.items():
        cells |= {prefix + name: value for name, value in found or ()}
    cells["peaks_steady"] = sum(peak.verdict == "steady" for peak in peaks)
    if peaks:
        tests = summary.bins_tested * len(summary.scan or [None])
        cells["p_random_phase"] = min(max(min(p.p_value for p in peaks), SMALLEST_P) * tests, 1)
        telling = [(peak.f_sum, peak.b) for peak in peaks if peak.verdict == summary.verdict]
        cells["strongest_peaks"] = tuple(telling[:_LISTED_PEAKS])
    return {n: v for n, v in cells.items() if n in BatchRow.model_fields and v is not None}


def _named_bands(bands: Sequence[Band]) -> tuple[BandCells, ...]:
    windows = defaultdict(list)
    for band in bands:
        if band.name is not None:
            windows[band.name].append(band)
    # p has a lower bound, at which b decides.
    best = (min(each, key=lambda b: (b.p_value or 1, -(b.b or 0))) for each in windows.values())
    return tuple(BandCells(**dict(band)) for band in best)


def band_cells(row: BatchRow) -> dict[str, Any]:
    return {
        f"band_{band.name}_{name}": value
        for band in row.bands
        for name, value in band
        if name != "name"
    }


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) adjusted p-values. They hold under any dependence between the tests."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    steps = p_values[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(steps), 1)
    return adjusted


def corrected_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows with `p_batch` and `verdict`. `rows` is read twice, and only its p-values are held.

    A cancelled row counts too, or stopping a batch at a lucky moment would make a finding.
    """
    own: list[float] = []
    of_bands: dict[str, dict[int, float]] = defaultdict(dict)
    for row in rows:
        if row.status != "failed":
            for band in row.bands:
                of_bands[band.name][len(own)] = band.p_value or 1.0
            own.append(1.0 if row.p_value is None else row.p_value)
    adjusted, place = holm(np.array(own)), 0
    adjusted_bands = {name: _holm_of_some(found, len(own)) for name, found in of_bands.items()}
    for row in rows:
        given = {band.name: band for band in row.bands}
        # Every row has every band, so that the first one gives the columns of the table.
        bands = tuple(
            _corrected_band(given[name], p[place]) if name in given else BandCells(name=name)
            for name, p in adjusted_bands.items()
        )
        changes: dict[str, Any] = {"bands": bands}
        if row.p_value is not None:
            p_batch = float(adjusted[place])
            changes |= {"p_batch": p_batch, "verdict": _verdict(row, p_batch, len(own))}
        place += row.status != "failed"
        yield row.model_copy(update=changes)


def _holm_of_some(p_values: dict[int, float], count: int) -> dict[int, float]:
    """By the place of their rows. The other rows of `count` have p = 1."""
    every = np.append([*p_values.values()], np.ones(count - len(p_values)))
    return dict(zip(p_values, holm(every).tolist(), strict=False))


def _corrected_band(band: BandCells, p_batch: float) -> BandCells:
    if band.p_value is None:
        return band
    is_lost = band.verdict == "coupled" and p_batch > FALSE_VERDICT_RATE
    return band.model_copy(
        update={"p_batch": p_batch, "verdict": "none" if is_lost else band.verdict}
    )


def _verdict(row: BatchRow, p_batch: float, count: int) -> Verdict | None:
    if row.verdict_alone not in ("coupled", "steady"):
        return row.verdict_alone
    if row.verdict_alone == "coupled" and p_batch <= FALSE_VERDICT_RATE:
        return "coupled"
    # A row that 1.1.0 stored has no count, and keeps the verdict that it had then.
    is_locked = row.verdict_alone == "steady" or row.peaks_steady != 0
    is_rare = count == 1 or (row.p_random_phase or 0) * count <= FALSE_VERDICT_RATE
    return "steady" if is_locked and is_rare else "none"
