"""MNE's Raw, Epochs and Evoked, read as their FIF files are. Bad stretches are gaps, as in MNE."""

from typing import Any

from bicoh._model.recording import Channel
from bicoh._readers.formats import fif
from bicoh._readers.source import Source


def read(data: Any, source: Source) -> list[Channel]:
    with fif.mne.use_log_level("critical"):
        if isinstance(data, fif.mne.io.BaseRaw):
            channels = fif.continuous(data, source, bad_is_gap=True)
        elif isinstance(data, fif.mne.BaseEpochs):
            channels = fif.epochs(data, source)
        else:
            timing = vars(fif.from_event(data))
            rows = zip(data.ch_names, data.data, strict=True)
            channels = [Channel(name=name, values=values, **timing) for name, values in rows]
    return fif.described(channels, data.info)
