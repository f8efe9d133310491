"""The bands that the user names. Each is a small domain of its own."""

import re

from bicoh._model.errors import InputError
from bicoh._model.parameters import NamedBand, Parameters
from bicoh._planning.domain import Domain, make_domain

# Each band has an entry in the summary for each time window.
_MOST_ENTRIES = 10_000


def named_bands(
    parameters: Parameters, domain: Domain, maps: int
) -> tuple[list[Domain], list[str]]:
    """Their domains and warnings. A band need not lie within the ranges of the map."""
    bands = parameters.bands or ()
    if len(bands) * maps > _MOST_ENTRIES:
        raise InputError(
            f"bands gives {len(bands) * maps:,} entries over the {maps:,} time windows, and the "
            f"limit is {_MOST_ENTRIES:,}; name fewer bands, or lengthen time_step.",
            "bands",
        )
    domains, warnings = [], []
    for band in bands:
        try:
            its_domain, its_warnings = make_domain(_with_ranges(parameters, band, domain.ordered))
        except InputError as error:
            cause = _of_band(str(error))
            raise InputError(f"In bands, {band.name!r} holds no bin: {cause}", "bands") from None
        domains.append(its_domain)
        warnings += [f"In the band {band.name!r}, {_of_band(text)}" for text in its_warnings]
    return domains, warnings


def _of_band(text: str) -> str:
    """A band's ranges are not the options of the same names, and they may have changed places."""
    return re.sub(r"\bf[12]_range", "the range", text.replace("_range=", "_range "))


def _with_ranges(parameters: Parameters, band: NamedBand, is_symmetric: bool) -> Parameters:
    """Where f1 and f2 are of one signal, their order means nothing."""
    ranges = band.f1_range, band.f2_range
    first, second = sorted(ranges, key=sum, reverse=True) if is_symmetric else ranges
    return parameters.model_copy(update={"f1_range": first, "f2_range": second})
