"""Unbroken runs of lines that hold only numbers, each with the text above it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._readers.source import Source
from bicoh._readers.text.cells import SPACES
from bicoh._readers.text.facts import Preamble
from bicoh._readers.timing.stated import StatedRate, stated_rate

LOOK = 2**17  # Bytes, which show whether the rest of the file is worth a closer look.
HEADER_LINES = 100  # Above a block, that may speak of it.
LONGEST_LINE = 1024  # Bytes. Series are wrapped to fit a screen, and longer lines are channels.
_MOST_BLOCKS = 2000  # More are parted by the remarks of a logger, not by the headers of series.
_BLOCK = re.compile(rb"(?m)^(?:[ \t]*+(?:[-+.\d]|(?i:nan))[-+.\deEdDnNaA \t,;]*+(?:[\r\n]++|\Z))++")
_COUNT_WORD = re.compile(
    r"(?i)pts|points|values|count|length|\bn(p|t|s|data)?\b|samples(?! ?(/|per))|nsamp"
)
_WHOLE_NUMBER = re.compile(r"(?<![-\w.])(?<!\d[:/])\d{2,10}(?![\w:/]|\.\d)")
_DURATION = re.compile(r"(?i)duration[^\d\n]{0,20}(\d+\.?\d*)")
_FIELD_WIDTH = re.compile(r"(?i)\(\d+[FEI](\d+)(\.\d+)?\)")


@dataclass(eq=False)
class Block:
    """Lines of numbers, and the text above them."""

    header: str
    body: bytes

    def __post_init__(self) -> None:
        # A first line such as "4096 0.01" is narrower than the rest, and belongs to the header.
        first, *rest = self.body[:LOOK].split(b"\n", 4)
        if len(rest) > 2 and len(self.numbers(first)) < len(self.numbers(rest[0])):
            self.header, self.body = f"{self.header}\n{first.decode()}", self.body[len(first) + 1 :]

    def numbers(self, text: bytes) -> Floats:
        """None at all, unless each word of the text is one."""
        if field := _FIELD_WIDTH.search(self.header.rstrip().rpartition("\n")[2]):
            text = b" ".join(re.findall(rb"[^\r\n]{1,%d}" % max(int(field[1]), 1), text))
        elif re.search(rb"\d,\d+(e[-+]\d+)?[ \t;]+[-+]?\d", self.body[:256].lower()):
            text = text.replace(b",", b".")
        # In fields of fixed width, a minus may touch the number before it.
        text = re.sub(rb"(\.\d+(?:[eEdD][-+]\d+)?)-", rb"\1 -", text)
        try:
            return np.fromstring(text.translate(bytes.maketrans(b",;dD", b"  ee")), sep=" ")
        except ValueError:
            return np.empty(0)

    @cached_property
    def rows(self) -> Floats:
        """The first full lines. It is empty unless they are equally long."""
        lines = self.body[:LOOK].strip(b"\r\n").split(b"\n")
        lines = lines[:-1] or lines
        width = len(self.numbers(lines[0])) if len(lines[0]) < LONGEST_LINE else 0
        values = self.numbers(b"\n".join(lines)) if width > 1 else np.empty(0)
        is_even = len(values) == width * sum(bool(line.strip()) for line in lines) > 0
        return values.reshape(-1, width) if is_even else np.empty((0, 1))

    @cached_property
    def values(self) -> Floats:
        return self.numbers(self.body)

    @property
    def states_its_columns(self) -> bool:
        width = self.rows.shape[1]
        return bool(
            re.search(rf"(?i)\b{width} +channels|(channels|nquan)\W+{width}\b", self.header)
        )

    @property
    def has_names(self) -> bool:
        """Whether the line above has a word for each column, as a title may have by chance."""
        line = self.header.rstrip().rpartition("\n")[2].lstrip("#%! ")
        widths = len(re.split(r"[,;\t]", line)), len(line.split())
        return self.rows.shape[1] in widths and not re.search(r"[:=]|(^|\s)\d+\s", line)

    def rate(self, warn: Callable[[str], None]) -> StatedRate | None:
        facts = Preamble(self.header.splitlines(), None, SPACES, 1).facts
        return stated_rate(facts, "the header's {}", warn)

    @cached_property
    def counts(self) -> list[int]:
        """The numbers in the header that may be its count of samples."""
        lines = self.header.splitlines()
        telling = [x for x in lines if _COUNT_WORD.search(x) or not re.search("[A-Za-z]", x)]
        words = _WHOLE_NUMBER.findall(" ".join(telling))
        duration = _DURATION.search(self.header)
        if not (words or duration) or not (rate := self.rate(lambda _: None)):
            return list(map(int, words))
        numbers = _WHOLE_NUMBER.findall(self.header)
        rates = [word for word in _WHOLE_NUMBER.findall(rate.source) if numbers.count(word) == 1]
        counts = [int(word) for word in words if word not in rates]
        return [*counts, round(float(duration[1]) * rate.fs)] if duration else counts

    @cached_property
    def stated_length(self) -> int | None:
        """The count that fits the values, of which the last line may be padded with zeros."""
        if not self.counts or not len(self.rows):
            return None
        total, width = len(self.values), self.rows.shape[1]
        if math.ceil(total / width) in self.counts:
            return None  # It counts the lines.
        fitting = (n for n in self.counts if 0 <= total - n < width and not self.values[n:].any())
        return next(fitting, None)


def blocks_in(data: bytes, source: Source) -> list[Block]:
    """None at all, if they are too many."""
    if len(data) > LOOK:
        source.check_bytes(len(data), per_sample=32)
    matches, blocks, end = list(islice(_BLOCK.finditer(data), _MOST_BLOCKS + 1)), [], 0
    for match in matches if len(matches) <= _MOST_BLOCKS else ():
        above = data[max(end, match.start() - LOOK) : match.start()].decode(errors="replace")
        blocks.append(Block("\n".join(above.splitlines()[-HEADER_LINES:]), match[0]))
        end = match.end()
    return blocks
