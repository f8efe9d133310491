"""The names that release 1.0.0 gave to channels still select them."""

import numpy as np
import pandas as pd
import pytest

import bicoh
from tests.readers.files import COUNT, X, Y, names, refusal, rows
from tests.readers.writers import mat

FRAME = pd.DataFrame({"x": X, "n": (100 * X).astype(int), "y": Y}, np.arange(COUNT) / 4)
SEA_BIRD = "# name 0 = timeS: Time [seconds]\n# name 1 = prdM: P [db]\n# name 2 = t090C: T\n*END*\n"
OPTIONS = {"fs": 4, "nperseg": 16, "null": "none"}


def stored(data, **options):
    return lambda path: data.to_hdf(path, key="df", **options)


def eeglab(shape, scope=None):
    channels, samples, epochs = shape
    data = np.resize(np.r_[X, Y], shape)
    labels = np.array([("Cz",), ("Pz",)][:channels], dtype=[("labels", "O")])
    fields = {"data": data, "chanlocs": labels, "srate": 4}
    fields |= {"nbchan": channels, "pnts": samples, "trials": epochs}
    return lambda path: path.write_bytes(mat({scope: fields} if scope else fields))


def sea_bird(path):
    path.write_text(SEA_BIRD + rows("{t:11.3f}{x:11.5f}{y:11.5f}"))


@pytest.mark.parametrize(
    ("write", "former", "name"),
    [
        (stored(FRAME), "df/block0_values[1]", "df/y"),
        (stored(FRAME), "df/block1_values", "df/n"),
        (stored(FRAME["x"]), "df/values", "df/x"),
        (stored(FRAME, format="table"), "df/table/values_block_0[1]", "df/y"),
        (stored(FRAME, format="table", data_columns=True), "df/table/y", "df/y"),
        (sea_bird, "column 3", "t090C"),
        (eeglab((1, COUNT, 1)), "data", "Cz"),
        (eeglab((2, COUNT, 1), "EEG"), "EEG.data[1]", "EEG.Pz"),
        (eeglab((1, COUNT, 3)), "data[2]", "Cz[2]"),
        (eeglab((2, COUNT, 3)), "data[1,2]", "Pz[2]"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_former_name_selects_the_channel(path, write, former, name):
    write(path)
    recording = bicoh.read(path)
    assert recording[former] is recording[name]
    assert names(bicoh.read(path, pick=former)) == [name]
    assert list(bicoh.analyze(path, channels=[former], **OPTIONS).parameters.channels) == [name]
    for each_channel in (False, True):
        assert bicoh.batch(path, each_channel, channels=[former], **OPTIONS)[0].channel == name


def test_former_names_in_a_list_and_as_time(path):
    sea_bird(path)
    recording = bicoh.read(path, pick="column 3,prdM", time_column="column 1")
    assert (names(recording), recording[0].fs) == (["prdM", "t090C"], 1000)
    assert "choose from 'prdM', 't090C'" in str(refusal(recording.__getitem__, "column 4"))


def test_present_name_comes_first(read):
    table = "column 2,column 1\n" + rows("{x},{y}", step=1)
    assert names(read(table, pick="column 1")) == ["column 1"]
    assert names(
        read("t,b,column 2\n" + rows("{x},{t},{y}"), time_column="none", pick="column 2")
    ) == ["column 2"]
