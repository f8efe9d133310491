"""`python -m bicoh_worker`, which is what `bicoh worker` and `bicoh serve` start."""

import os
import sys

# Before NumPy loads. There is a process for each core, so threads would only get in the way.
for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

if __name__ == "__main__":
    from bicoh_worker.app import main

    sys.exit(main())
