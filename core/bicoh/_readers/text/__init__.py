"""Delimited text."""

import numpy as np
import pyarrow.csv

from bicoh._readers.columns import Column, Table
from bicoh._readers.source import Source
from bicoh._readers.tables import channels_of
from bicoh._recording import Channel


def read(source: Source) -> list[Channel]:
    first = source.path.read_bytes()[:1]
    options = pyarrow.csv.ReadOptions(autogenerate_column_names=first in b"+-.0123456789")
    table = pyarrow.csv.read_csv(source.path, options)
    columns = [
        Column(name=name, heading=name, values=np.array(table[name], dtype=float))
        for name in table.column_names
    ]
    return channels_of(Table(columns=columns, is_written=True), source)
