"""The peak that stands for a result: in its text, in a batch's row and in figures."""

from collections.abc import Sequence

from bicoh._model.summary import Family, Peak


def main_peak(peaks: Sequence[Peak], families: Sequence[Family] | None) -> Peak | None:
    """The strongest peak of the first family, or for harmonics the fundamental with itself.

    Only peaks with the best verdict count, and the strongest of all stands in for a family.
    """
    best = [peak for peak in peaks if peak.verdict == peaks[0].verdict]
    members = [peak for peak in best if peak.family == 0]
    fundamentals = [peak for peak in members if families and is_fundamental(peak, families[0])]
    return next(iter(fundamentals or members or best), None)


def is_fundamental(peak: Peak, family: Family) -> bool:
    leading = (f for f in (peak.f1, peak.f2, peak.f3) if f is not None)
    return family.kind == "harmonics" and all(
        round(abs(f) / family.frequency) == 1 for f in leading
    )
