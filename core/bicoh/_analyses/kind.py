"""What a kind of analysis provides.

Its module must load no compiled code and no Matplotlib, because the API imports it. So `engine` and
`render` import what they need when they are called.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from pydantic import BaseModel

from bicoh._model.figure_options import FigureFormat, FigureOptions
from bicoh._model.outcome import Outcome
from bicoh._model.parameters import Parameters
from bicoh._planning.inputs import Signal
from bicoh._planning.plan import Plan
from bicoh._report.tables import Table


class Planned(NamedTuple):
    """`parameters` has the defaults filled in. `plans` has one for each input, for its costs.

    `shared_bytes` is the memory for what the steps hand on, beyond that of any one plan.
    """

    parameters: Parameters
    warnings: tuple[str, ...]
    plans: Sequence[Plan]
    result_bytes: int
    shared_bytes: int = 0


class Steps(Protocol):
    """A step gives the result, or else stages of further steps. See `_run/engine.py`."""

    def start(
        self, shelf: Any, tile_seconds: float, progress: Callable[[float], object] | None
    ) -> Outcome | list[list[str]]: ...

    def do(
        self, step: str, shelf: Any, progress: Callable[[float], object] | None = None
    ) -> Outcome | list[list[str]]: ...


class Kind(ABC):
    """Its docstring describes it to users.

    Attributes:
        name: As it is stored, which is also the `_kind` of its result.
        noun, plural: What users call one job of this kind, and the path of the routes.
        roles: The fields of its options that each hold a tuple with the own options of some
            inputs. Without roles it has one input, whose source stands among the options.
    """

    name: ClassVar[str]
    noun: ClassVar[str]
    plural: ClassVar[str]
    roles: ClassVar[tuple[str, ...]] = ()
    options: ClassVar[type[Parameters]]
    summary: ClassVar[type[BaseModel]]
    result: ClassVar[type[Outcome]]
    figure_options: ClassVar[type[FigureOptions]]
    # The list in the summary that a brief reply leaves out.
    long_list: ClassVar[str]

    @abstractmethod
    def plan(self, options: Any, signals: Sequence[Signal]) -> Planned:
        """Refuse whatever can be known to be wrong. `signals` are in the order of the roles."""

    @abstractmethod
    def engine(self, options: Any, signals: Sequence[Signal]) -> Steps: ...

    def held_bytes(self, engine: Any) -> int:
        """The memory that an engine keeps from one step to the next."""
        return 0

    def row_cells(self, options: Any, summary: Any, warnings: Sequence[str]) -> dict[str, Any]:
        """What a table over such jobs shows of one, if there is such a table."""
        return {}

    @abstractmethod
    def title(self, options: Any) -> str: ...

    @abstractmethod
    def report(self, result: Any, most_rows: int) -> tuple[list[str], list[Table]]:
        """The facts and the tables of anything that has `parameters` and `summary`."""

    @abstractmethod
    def render(self, result: Any, format: FigureFormat, **options: object) -> bytes: ...
