"""Markdown tables for the terminal and for the docs."""

import re
import sys
from pathlib import Path

CALIBRATION_PAGE = Path(__file__).parent.parent / "docs" / "calibration.md"


def show(header, rows):
    """Print the rows as they come, and return the table."""
    lines = []

    def add(cells):
        lines.append("| " + " | ".join(map(str, cells)) + " |")
        print(lines[-1], flush=True)

    add(header)
    add(["---"] * len(header))
    for row in rows:
        add(row)
    print()
    return "\n".join(lines)


def publish(name, table):
    """Put a table between the page's <!-- name --> and <!-- /name -->."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    page, count = re.subn(
        f"{opening}.*{closing}",
        f"{opening}\n{table}\n{closing}",
        CALIBRATION_PAGE.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )
    if count != 1:
        raise SystemExit(f"{CALIBRATION_PAGE} has no place for {opening}.")
    CALIBRATION_PAGE.write_text(page, encoding="utf-8")


def chosen(*tables):
    """The functions that the command line names, or all of them."""
    by_name = {table.__name__: table for table in tables}
    if unknown := set(sys.argv[1:]) - set(by_name):
        raise SystemExit(f"There is no table {min(unknown)}. Choose from: {', '.join(by_name)}.")
    return [by_name[name] for name in sys.argv[1:] or by_name]
