"""The level: the largest p-value that counts as significant."""

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._model.parameters import Parameters
from bicoh._planning.null_costs import null_costs


def nominal_level(alpha: float) -> float:
    # Rounded, or 1 - 0.9 would fall just short of a p-value of exactly 0.1.
    return round(1 - alpha, 15)


def corrected_level(parameters: Parameters, p_values: Floats) -> float:
    """The level for a whole result: Bonferroni's, or Benjamini and Hochberg's."""
    level = nominal_level(parameters.alpha)
    tested = max(int(np.count_nonzero(~np.isnan(p_values))), 1)
    if parameters.multiple_testing == "bonferroni":
        return level / tested
    candidates = np.sort(p_values[p_values <= level])
    ranks = np.arange(1, len(candidates) + 1)
    return level * int(ranks[candidates <= level * ranks / tested].max(initial=1)) / tested


def check_level(parameters: Parameters, bins: int) -> None:
    """Refuse a level that the null's smallest p-value could not reach."""
    level = nominal_level(parameters.alpha)
    asked = f"alpha={parameters.alpha}"
    if parameters.multiple_testing != "none":
        level /= bins
        asked += f" with multiple_testing={parameters.multiple_testing!r} over {bins} bins"
    null_costs(parameters).check_level(level, asked)
