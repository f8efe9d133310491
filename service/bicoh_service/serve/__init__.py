"""Running the service: the API alone, or with its own Valkey and worker."""

import sys

# A command, since the service never imports the worker. -P keeps the current folder off the path.
WORKER_COMMAND = (sys.executable, "-P", "-m", "bicoh_worker")
