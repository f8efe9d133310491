"""All that the service, the jobs and the worker take from the core besides its public names.

This is no public interface: it changes together with those packages. backend.pyi lists the names.
Each loads on first use, so a process that only plans jobs never loads the compiler.
"""

import ast
from importlib import import_module
from pathlib import Path

_MODULES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom) and statement.module
    for alias in statement.names
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'bicoh.backend' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
