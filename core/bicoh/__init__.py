"""Bicoherence, coherence and tricoherence with a significance test that holds for bursty signals.

Start with `bicoherence`, which takes an array or the path of a file and returns a `Result`:

    >>> import bicoh
    >>> bicoh.bicoherence(bicoh.simulate("triad")).summary.verdict
    'coupled'

The names in `__all__` are the public interface. Each loads on first use, so importing is quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from bicoh._model.errors import AnalysisWarning, InputError
from bicoh._version import __version__

if TYPE_CHECKING:
    from bicoh._api import analyze, batch, bicoherence, coherence, compare, density, tricoherence
    from bicoh._batch.table import Batch
    from bicoh._export.npz import load
    from bicoh._model.batch_row import BatchRow
    from bicoh._model.comparison import Comparison
    from bicoh._model.parameters import Parameters
    from bicoh._model.recording import Channel, Recording
    from bicoh._model.result import Density, Result
    from bicoh._model.summary import Band, Family, Fault, Peak, Resolution, Suggestion, Summary
    from bicoh._readers import read
    from bicoh._simulation import simulate

__all__ = [
    "AnalysisWarning",
    "Band",
    "Batch",
    "BatchRow",
    "Channel",
    "Comparison",
    "Density",
    "Family",
    "Fault",
    "InputError",
    "Parameters",
    "Peak",
    "Recording",
    "Resolution",
    "Result",
    "Suggestion",
    "Summary",
    "__version__",
    "analyze",
    "batch",
    "bicoherence",
    "coherence",
    "compare",
    "density",
    "load",
    "read",
    "simulate",
    "tricoherence",
]

_NAMES_BY_MODULE = {
    "_api": ("analyze", "batch", "bicoherence", "coherence", "compare", "density", "tricoherence"),
    "_batch.table": ("Batch",),
    "_model.batch_row": ("BatchRow",),
    "_model.comparison": ("Comparison",),
    "_export.npz": ("load",),
    "_model.parameters": ("Parameters",),
    "_readers": ("read",),
    "_model.recording": ("Channel", "Recording"),
    "_model.result": ("Density", "Result"),
    "_model.summary": ("Band", "Family", "Fault", "Peak", "Resolution", "Suggestion", "Summary"),
    "_simulation": ("simulate",),
}


def __getattr__(name: str) -> object:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            globals()[name] = value = getattr(_import_module(f"bicoh.{module}"), name)
            return value
    raise AttributeError(f"module 'bicoh' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
