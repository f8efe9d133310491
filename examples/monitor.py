"""Watch a machine: send each new recording in a folder, and keep its table and trend up to date.

    python examples/monitor.py recordings "pump 3" fs=12000 --every 60

It needs client.py beside it. It keeps no state, since the service knows which files it has had.
"""

import argparse
import json
import sys
import time
from pathlib import Path
from urllib.parse import urlencode

from client import DEFAULT_URL, Client, FileForm, ServiceError, field

OUTPUTS = {"trend.csv": ("table.csv", {"bom": "true"}), "trend.png": ("figure.png", {})}
# A file that has changed more recently may still be being written.
SETTLE_SECONDS = 5


def get(client, name, **query):
    return client.request("GET", f"/v1/{name}?{urlencode(query)}")


def names_sent(client, label):
    page = json.loads(get(client, "jobs", label=label, brief="true", limit=200))
    while True:
        yield from (job["file_name"] for job in page["jobs"])
        if not page["next"]:
            return
        # `next` begins with the prefix of a proxy, which the client's URL has too.
        page = json.loads(client.request("GET", "/v1/jobs?" + page["next"].partition("?")[2]))


def send_new_files(client, folder, label, fields, sent):
    """Returns whether there were any."""
    settled = time.time() - SETTLE_SECONDS
    files = (path for path in folder.iterdir() if path.is_file() and path.name not in sent)
    new = sorted(path for path in files if path.stat().st_mtime < settled)
    for path in new:
        try:
            form = FileForm(path, label=label, **fields)
            summary = client.finish(form, form.headers, brief=True)["summary"]
            print(f"{path.name}: {summary['verdict_text']}", flush=True)
        except ServiceError as error:
            print(f"{path.name}: {error}", file=sys.stderr, flush=True)
            if error.may_pass:
                continue
        sent.add(path.name)
    return bool(new)


def main():
    parser = argparse.ArgumentParser(description="Follow a machine through a bicoh service.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("label", help="the name of the machine")
    parser.add_argument("fields", nargs="*", type=field, help="fields of the job, such as fs=2000")
    parser.add_argument("--every", type=float, help="seconds between looks; default: look once")
    parser.add_argument("--url", default=DEFAULT_URL)
    arguments = parser.parse_intermixed_args()

    client, label = Client(arguments.url), arguments.label
    sent = set(names_sent(client, label))
    while True:
        if send_new_files(client, arguments.folder, label, dict(arguments.fields), sent):
            for target, (name, query) in OUTPUTS.items():
                Path(target).write_bytes(get(client, name, label=label, **query))
        if not arguments.every:
            return
        time.sleep(arguments.every)


if __name__ == "__main__":
    try:
        main()
    except (ServiceError, OSError) as error:
        sys.exit(f"Error: {error}")
