"""The `bicoh` command."""

import argparse
import sys
from collections.abc import Sequence

from bicoh import InputError, __version__


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        parsed = _parser().parse_args(arguments)
        return int(parsed.run(parsed))
    except (InputError, OSError) as error:
        print(f"bicoh: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    from bicoh_service.cli import analyze, compare, roles

    parser = argparse.ArgumentParser(
        prog="bicoh",
        description="Find which frequency couplings in a signal are real.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"bicoh {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    analyze.add_command(subparsers)
    compare.add_command(subparsers)
    roles.add_commands(subparsers)
    return parser
