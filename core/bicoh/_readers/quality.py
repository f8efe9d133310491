"""Mark the missing samples of a channel: those with the given code, and infinite ones."""

from dataclasses import replace

import numpy as np

from bicoh._model.errors import counted
from bicoh._model.recording import Channel
from bicoh._readers.columns import FLOAT32_ERROR


def checked(channel: Channel, missing_value: float | None) -> Channel:
    values, warnings = channel.values, list(channel.warnings)
    if channel.is_complex:
        real, imaginary = (
            checked(replace(channel, values=part), missing_value)
            for part in (values.real, values.imag)
        )
        values = np.column_stack([real.values, imaginary.values]).view(np.complex128)[:, 0]
        return replace(
            channel, values=values, warnings=(*dict.fromkeys(real.warnings + imaginary.warnings),)
        )
    if missing_value is not None:
        # The code may have been stored in single precision.
        is_code = np.abs(values - missing_value) <= FLOAT32_ERROR * abs(missing_value)
        exact = values == missing_value
        values = np.where(exact if exact.any() else is_code, np.nan, values)
    if (infinite := np.isinf(values)).any():
        values = np.where(infinite, np.nan, values)
        count = counted(int(infinite.sum()), "infinite value")
        warnings.append(
            f"{channel.name!r} holds {count}. Infinite values are treated as missing samples."
        )
    return replace(channel, values=values, warnings=tuple(warnings))
