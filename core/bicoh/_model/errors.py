"""The one error that bad input raises, and the one warning."""

from collections.abc import Sequence


class InputError(ValueError):
    """Input that cannot be analysed. The message names the field, its value and the way out.

    `field` is the option to change, such as "nperseg" or "simulation.seed", where there is one.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class AnalysisWarning(UserWarning):
    """A doubt about a signal or its result. The same text is kept in `Result.warnings`."""


def listing(names: Sequence[str], most: int = 12) -> str:
    """Quote names for a message, cut short where there are many."""
    shown = ", ".join(repr(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
