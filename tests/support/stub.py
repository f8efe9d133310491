"""Prints core/bicoh/_api.pyi, which shows editors the signatures that exist only at run time."""

import inspect

from bicoh import _api

HEAD = """# Written by `make stub` from _api.py and `Parameters`. Do not edit.
from collections.abc import Callable, Iterable
from os import PathLike
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from bicoh._batch.table import Batch
from bicoh._model.comparison import Comparison
from bicoh._model.recording import Channel, Recording
from bicoh._model.result import Density, Result
from bicoh._readers.objects import Labelled
from bicoh._sides import Side

Source: TypeAlias = ArrayLike | Channel | Recording | Labelled | PathLike[str] | str
"""


class Code(str):
    __repr__ = str.__str__


def stub():
    lines = [HEAD]
    for name, function in vars(_api).items():
        if inspect.isfunction(function) and function.__module__ == _api.__name__ and name[0] != "_":
            signature = inspect.signature(function)
            signature = signature.replace(
                parameters=[
                    p.replace(annotation=Code(p.annotation)) for p in signature.parameters.values()
                ],
                return_annotation=Code(signature.return_annotation),
            )
            lines.append(f"def {name}{signature}: ...")
    return "\n".join(lines)


if __name__ == "__main__":
    print(stub())
