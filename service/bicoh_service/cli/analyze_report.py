"""What `bicoh analyze` prints."""

from collections.abc import Iterator, Sequence

import numpy as np

from bicoh import Channel, Recording, Result
from bicoh.backend import Unit, count_text, counted, frequency_unit, p_text, window_resolution

_LISTED_PEAKS = 10
_LISTED_NAMES = 4


def channel_lines(recording: Recording) -> Iterator[str]:
    yield f"{recording.format}, {counted(len(recording.channels), 'channel')}"
    header = ["index", "name", "samples", "fs (Hz)", "start (s)", "unit", "mean", "std", "state"]
    rows = [[str(index), *_channel_row(each)] for index, each in enumerate(recording.channels)]
    yield from _table([header, *rows])
    sources = dict.fromkeys(each.fs_source for each in recording.channels if each.fs_source)
    yield from (f"Sample rate from: {source}" for source in sources)
    if any(each.fs is None for each in recording.channels):
        yield "Where the file gives no sample rate, add --fs."


def _channel_row(channel: Channel) -> list[str]:
    known = channel.values[np.isfinite(channel.values)]
    # Rescale first: squares of very large or very small samples leave the range of float64.
    scale = float(np.abs(known).max(initial=0)) or 1.0
    spread = [f"{scale * f(known / scale):.4g}" if known.size else "-" for f in (np.mean, np.std)]
    missing = channel.values.size - known.size
    return [
        channel.name,
        str(channel.values.size),
        f"{channel.fs:.9g}" if channel.fs else "-",
        f"{channel.start:.13g}",
        channel.unit or "-",
        *spread,
        f"{channel.state}, {missing} missing" if known.size and missing else channel.state,
    ]


def result_lines(result: Result) -> Iterator[str]:
    parameters, summary = result.parameters, result.summary
    names = [repr(name) for name in parameters.channels or ()]
    more = f" and {len(names) - _LISTED_NAMES} more" if len(names) > _LISTED_NAMES else ""
    yield (
        f"{parameters.analysis.capitalize()} of {'the trials ' if parameters.trials else ''}"
        f"{', '.join(names[:_LISTED_NAMES])}{more} at fs = {parameters.fs:.9g} Hz"
    )
    windows = "" if result.time is None else f"{counted(result.time.size, 'time window')} of up to "
    skipped = f", {summary.segments_skipped} skipped at gaps" if summary.segments_skipped else ""
    yield (
        f"{windows}{counted(summary.segments, 'segment')} of {parameters.nperseg} samples"
        f"{skipped}; bins are {summary.frequency_resolution:.6g} Hz apart"
    )
    if parameters.null != "none":
        correction = parameters.multiple_testing
        yield (
            f"{summary.bins_significant:,} of {summary.bins_tested:,} bins significant at alpha = "
            f"{parameters.alpha}{'' if correction == 'none' else f' with {correction}'}; "
            f"chance alone gives about {count_text(summary.bins_expected_by_chance)}"
        )
    yield ""
    yield _verdict(result)
    if summary.peaks:
        yield from _peak_table(result)


def _verdict(result: Result) -> str:
    summary = result.summary
    subject = "coherence" if result.parameters.analysis == "coherence" else "phase coupling"
    if result.parameters.null == "none":
        return "Nothing was tested (--null none), so a high b may be chance."
    if summary.peaks_found:
        return f"Significant {subject} at {counted(summary.peaks_found, 'peak')}:"
    if summary.bins_undecidable == summary.bins_tested:
        return "No bin could be decided; use a longer signal or a shorter --nperseg."
    return f"No peak of {subject} stands out from chance."


def _peak_table(result: Result) -> Iterator[str]:
    summary = result.summary
    peaks = summary.peaks[:_LISTED_PEAKS]
    frequency = frequency_unit(max(peak.f_sum for peak in peaks), summary.frequency_resolution)
    names = ["f1"] if result.f2 is None else ["f1", "f2", "f3", "f_sum"]
    units = {name: frequency for name in names if getattr(peaks[0], name) is not None}
    header = [f"{name} ({unit.symbol})" for name, unit in units.items()]
    rows = [[unit.number(getattr(peak, name)) for name, unit in units.items()] for peak in peaks]
    if resolution := window_resolution(result.parameters):
        # In plain seconds, ready to be given to --start and --stop.
        seconds = Unit("s", 1, resolution)
        header.insert(0, "time (s)")
        for row, peak in zip(rows, peaks, strict=True):
            row.insert(0, seconds.number(peak.time or 0))
    header += ["b", "b_critical", "p_value", "phase (rad)", "bins"]
    for row, peak in zip(rows, peaks, strict=True):
        row += [f"{peak.b:#.3g}", f"{peak.b_critical:#.3g}", p_text(peak.p_value)]
        row += [f"{peak.phase:.2f}", str(peak.bins)]
    yield from _table([header, *rows])
    if summary.peaks_found > len(peaks):
        yield f"  and {summary.peaks_found - len(peaks)} more; -o peaks.csv lists up to 1000."


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "".join(cell.rjust(width + 2) for cell, width in zip(row, widths, strict=True))
