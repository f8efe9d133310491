"""The few lines from which the layout of a file is worked out."""

from bicoh._readers.text.cells import is_comment

_HEAD_BYTES = 2**18
_HEAD_LINES = 200
_SPOTS = 40
_LINES_PER_SPOT = 3
_SAMPLE_BYTES = 2**16


def head_of(data: bytes, at_least: int = 0) -> list[str]:
    """The first lines, with any CR that ends them, so that their lengths add up."""
    end = min(len(data), _HEAD_BYTES)
    while end < len(data) and data.count(b"\n", 0, end) < at_least + _HEAD_LINES:
        end *= 2
    lines = data[:end].split(b"\n")
    return [line.decode() for line in (lines if end >= len(data) else lines[:-1])]


def spread_of(data: bytes) -> list[str]:
    """Lines from all over the file, where a preamble is unlikely to be."""
    starts: dict[int, str] = {}
    # They crowd towards the end, since a preamble can be longer than its table.
    offsets = [int(len(data) * (1 - (spot / (_SPOTS + 1)) ** 2)) for spot in range(1, _SPOTS + 1)]
    for offset in [max(0, len(data) - 512), *offsets]:
        position = data.rfind(b"\n", 0, offset) + 1
        for _ in range(_LINES_PER_SPOT):
            end = data.find(b"\n", position)
            end = len(data) if end < 0 else end
            starts[position] = data[position:end].decode()
            position = min(end + 1, len(data))
        if sum(map(len, starts.values())) > _SAMPLE_BYTES:
            break
    return telling([starts[position] for position in sorted(starts)])


def around(data: bytes, marks: bytes, begin: int) -> list[str]:
    """For each mark, the lines from its first use after `begin`."""
    lines: list[str] = []
    for mark in marks:
        if (found := data.find(mark, begin)) >= 0:
            start = data.rfind(b"\n", 0, found) + 1
            lines += data[start : start + 2**14].decode(errors="ignore").split("\n")[:-1]
    return telling(lines)


def telling(lines: list[str]) -> list[str]:
    return [line.rstrip("\r") for line in lines if line.strip() and not is_comment(line)]
