"""Most rows of a batch are channels that differ only in their values. One check serves them all."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from bicoh import Parameters, Recording
from bicoh_jobs.options import JobParameters
from bicoh_service.intake.check import Checked


class AlikeRows:
    """Of one signal. `analysis` has the options that its rows share."""

    def __init__(self, analysis: Parameters) -> None:
        # Within a time range a channel may be constant, and trials are several channels.
        self._may_share = not analysis.trials and analysis.start is None and analysis.stop is None
        self._known: dict[Hashable, tuple[JobParameters, Checked]] = {}

    def checked(
        self, recording: Recording, check: Callable[[], tuple[JobParameters, Checked]]
    ) -> tuple[JobParameters, Checked]:
        """What `check` gives for a row that is chosen by name. `recording` holds its channels."""
        x, *others = recording.channels
        if others or not (self._may_share and x.state == "ok" and np.isfinite(x.values).all()):
            return check()
        key = len(x.values), x.is_complex, x.fs, x.start, x.jumps, x.unit, x.warnings
        if key not in self._known:
            self._known[key] = check()
            return self._known[key]
        (request, checked), own = self._known[key], {"channels": (x.name,)}
        parameters = checked.parameters.model_copy(update=own)
        return request.model_copy(update=own), replace(checked, parameters=parameters)
