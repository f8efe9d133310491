"""The kinds of analysis. The service, the worker and the command know them only from here."""

from bicoh._analyses.comparison import Comparing
from bicoh._analyses.coupling import Coupling
from bicoh._analyses.kind import Kind
from bicoh._model.outcome import Outcome

COUPLING = Coupling()
KINDS: dict[str, Kind] = {kind.name: kind for kind in (COUPLING, Comparing())}


def kind_of(result: Outcome) -> Kind:
    return KINDS[result._kind]
