"""The faults of a recording in words: as warnings, in the verdict and in the methods."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bicoh._model.errors import counted, listing
from bicoh._model.summary import Band, Fault, FaultKind, Verdict


class _Words(NamedTuple):
    """`found` takes the number of samples, and `values` the fault's values if it has any."""

    name: str
    found: str
    values: str
    harm: str
    changed: str


_MOST_VALUES = 4
_INTERPOLATED = "replaced by autoregressive interpolation (Janssen et al. 1986)"
_WORDS: dict[FaultKind, _Words] = {
    "spikes": _Words(
        "spikes",
        "{} in spikes",
        "",
        "Spikes can look like coupling, or hide it.",
        _INTERPOLATED,
    ),
    "flat": _Words(
        "flat stretches",
        "{} in flat stretches",
        " at {}",
        "These may be dropouts or padding, whose edges can look like coupling.",
        _INTERPOLATED,
    ),
    "missing_code": _Words(
        "a code for missing samples",
        "{} with a code for a missing value",
        " ({})",
        "A code is no measurement; missing_value makes gaps of it.",
        _INTERPOLATED,
    ),
    "clipping": _Words(
        "clipping",
        "{} clipped",
        " at {}",
        "Clipping creates harmonics that are phase coupled.",
        "replaced by random draws from an autoregressive model, given the limit and the "
        "neighbouring samples",
    ),
    "wrap": _Words(
        "integer wrap-round",
        "{} wrapped round",
        "",
        "The integers overflowed, or were read with the wrong sign.",
        "unwrapped",
    ),
    "shared_samples": _Words(
        "samples shared between trials",
        "{} shared with another trial",
        "",
        "Trials that overlap or repeat are counted twice, so chance can look like coupling.",
        "",
    ),
}
FAULT_NAMES = {kind: words.name for kind, words in _WORDS.items()} | {"mains": "a mains line"}


class _Total(NamedTuple):
    """All faults of one kind."""

    words: _Words
    faults: list[Fault]

    def count(self, field: str) -> int:
        return sum(getattr(fault, field) for fault in self.faults)

    @property
    def found(self) -> str:
        values = dict.fromkeys(f"{v:.7g}" for fault in self.faults for v in fault.values)
        text = self.words.found.format(counted(self.count("samples"), "sample"))
        if not all(fault.values for fault in self.faults) or len(values) > _MOST_VALUES:
            return text
        return text + self.words.values.format(_joined([*values]))

    @property
    def is_repairable(self) -> bool:
        return any(fault.replaced or fault.left_out for fault in self.faults)


def _totals(faults: Sequence[Fault]) -> list[_Total]:
    every = (_Total(words, [f for f in faults if f.kind == kind]) for kind, words in _WORDS.items())
    return [total for total in every if total.faults]


def _joined(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def mains_frequency(faults: Sequence[Fault]) -> float | None:
    return next((fault.values[0] for fault in faults if fault.kind == "mains"), None)


def faults_named(faults: Sequence[Fault]) -> str:
    """Such as "spikes (40 samples) and clipping (3 samples)". The mains is not among them."""
    totals = _totals(faults)
    return _joined([f"{t.words.name} ({counted(t.count('samples'), 'sample')})" for t in totals])


def fault_warnings(faults: Sequence[Fault], clean: bool) -> Iterator[str]:
    for total in _totals(faults):
        first, channels = total.faults[0], [fault.channel for fault in total.faults]
        found = f"Trials or channels {listing(channels, 3)} have {total.found}"
        if len(channels) == 1:
            found = f"Channel {first.channel!r} has {total.found}"
            found += f", {'the first ' if first.samples > 1 else ''}at {first.times[0]:.10g} s"
        if not total.is_repairable:
            yield f"{found}. {total.words.harm} There are too many to repair."
        elif clean:
            yield f"{found}. The analysis used the repaired signal."
        else:
            yield f"{found}. {total.words.harm} Use clean=true to repair the signal."


def fault_sentences(
    faults: Sequence[Fault],
    verdict: Verdict | None,
    clean: bool,
    mains_share: float,
    *,
    is_beyond_repair: bool,
    has_few_levels: bool,
    is_broad: bool,
) -> Iterator[str]:
    """What follows a verdict. `mains_share` is that of its peaks which lie at the mains."""
    mains = mains_frequency(faults)
    source = "probably mains hum, or a machine that turns at this speed"
    if mains_share == 1:
        yield f"All of it is at multiples of {mains:g} Hz, so the source is {source}."
    elif mains_share:
        yield f"The peaks at multiples of {mains:g} Hz come last. They are {source}."
    if _totals(faults) and verdict in ("coupled", "steady", "none"):
        yield _effect(faults_named(faults), verdict, clean, is_beyond_repair)
    if verdict == "coupled" and mains_share < 1:
        if has_few_levels:
            yield "The signal has too few levels to be screened for spikes, dropouts or clipping."
        elif not _totals(faults):
            yield "No spikes, dropouts or clipping were found."
        if is_broad:
            yield "Long glitches and jumps of the offset are not screened for: check the waveform."
    if mains and not mains_share:
        yield f"The signal also holds a line at the mains frequency, {mains:g} Hz."


def _effect(named: str, verdict: Verdict | None, clean: bool, is_beyond_repair: bool) -> str:
    if is_beyond_repair:
        return f"The recording has {named}, which may distort the result."
    if clean:
        return f"This is after the repair of {named}."
    if verdict == "none":
        return f"The repair of {named} reveals none either."
    return f"The finding survives the repair of {named}."


def fault_methods(faults: Sequence[Fault] | None, clean: bool) -> Iterator[str]:
    """`faults` is None in the results of versions that did not screen."""
    if faults is None:
        return
    totals = _totals(faults)
    screened = "The signal was screened for faults of the recording"
    if not totals:
        yield f"{screened}, and none was found that needed a repair."
    elif not clean:
        yield f"{screened}. It had {_joined([t.found for t in totals])}. No sample was changed."
    else:
        is_repaired = any(total.is_repairable for total in totals)
        yield f"{screened}, and repaired." if is_repaired else f"{screened}."
        for total in totals:
            counts = {total.words.changed: total.count("replaced")}
            counts["treated as gaps"] = total.count("left_out")
            counts["left unchanged"] = total.count("samples") - sum(counts.values())
            done = {f"{'was' if n == 1 else 'were'} {what}": n for what, n in counts.items() if n}
            if len(done) == 1:
                yield f"The {total.found} {next(iter(done))}."
            else:
                parts = [f"{n} {what}" for what, n in done.items()]
                yield f"Of the {total.found}, {_joined(parts)}."


def few_trials_warning(
    names: Sequence[str], trials: int, share: float, finding: Sequence[float] | Band
) -> str:
    """`finding` is a band, or the frequencies of a peak."""
    if isinstance(finding, Band):
        place = f"band {finding.name!r}" if finding.name else "band that was found"
    else:
        place = f"peak at {' and '.join(f'{f:.4g}' for f in finding)} Hz"
    who = f"trial {names[0]!r}" if len(names) == 1 else f"trials {names[0]!r} and {names[1]!r}"
    return (
        f"Of the {place}, {min(share, 1):.0%} comes from {who}, among {trials} pooled "
        "trials. The finding may not hold for the others. Analyse the trials one by one."
    )
