"""The one error that bad input raises, and the one warning."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be analysed. The message names the option, its value and what to change.

    Attributes:
        field: The option to change, such as "nperseg" or "simulation.seed". None if the error
            does not belong to one option.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class AnalysisWarning(UserWarning):
    """A possible problem with a signal or its result. The text is also in `Result.warnings`."""


@contextmanager
def blaming(place: str | None, name: str | None = None) -> Iterator[None]:
    """Say which of several inputs an error is about. `place` is such as "a[0]"."""
    try:
        yield
    except InputError as error:
        if place is None:
            raise
        called = f" ({name!r})" if name else ""
        raise InputError(f"In {place}{called}: {error}", error.field or place) from None


def listing(names: Sequence[str], most: int = 12) -> str:
    """Quote names for a message, cut short where there are many."""
    shown = ", ".join(repr(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
