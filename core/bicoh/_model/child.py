"""A second Python process that imports what this one does."""

import os
import subprocess
import sys
from pathlib import Path


def start_python(code: str, stdin: int) -> subprocess.Popen[bytes]:
    """Its output is a pipe, and its errors are dropped. Raises OSError if it cannot start."""
    if not Path(sys.executable or "").name.lower().startswith("python"):
        raise OSError("Python is embedded")
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        stdin=stdin,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
