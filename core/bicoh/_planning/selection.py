"""Which channels make up each signal in each trial. It needs their names, not their samples."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from bicoh._model.errors import InputError, counted, listing
from bicoh._model.parameters import Parameters
from bicoh._model.patterns import PLUS_J, is_pattern, matching, pattern_of, split_keys, trials_of
from bicoh._model.recording import Recording, find_channel, renamed_in

# The format of samples that were given three deep. Their channels are named "channel[trial]".
THREE_DEEP = "trials"
_CHANNEL_COUNTS = {
    "coherence": ((2,), "two: [x, y]"),
    "bicoherence": ((1, 2, 3), "[x], [x, y] or [x, y, z]"),
    "tricoherence": ((1,), "one: [x]"),
}
# The real and imaginary parts of x, y and z. Each pattern costs a pass over all names.
_MOST_PATTERNS = 6
_UNUSABLE = {
    "constant": "is constant, so it has no phases",
    "dead": "has only missing values (NaN)",
}

# A channel's position, or a pattern such as "Cz[:]".
_Part: TypeAlias = int | str
# One part, or a real and an imaginary one.
_Signal: TypeAlias = tuple[_Part, ...]


class Selection(NamedTuple):
    """`trials[t][s]` holds the position of signal s in trial t, or those of its two parts.

    `names` are the resolved `channels`, which choose the same again.
    """

    names: tuple[str, ...]
    trials: list[list[tuple[int, ...]]]
    is_complex: bool
    warnings: list[str]

    @property
    def positions(self) -> list[int]:
        return [*dict.fromkeys(i for trial in self.trials for signal in trial for i in signal)]


def choose_channels(source: Recording, parameters: Parameters) -> Selection:
    return _Chooser(source, parameters).selection()


class _Chooser:
    def __init__(self, source: Recording, parameters: Parameters) -> None:
        self._channels, self._parameters = source.channels, parameters
        self._names = [channel.name for channel in source.channels]
        self._is_three_deep = source.format == THREE_DEEP
        self._warnings: list[str] = []

    def selection(self) -> Selection:
        parameters = self._parameters
        if self._is_three_deep and not parameters.trials:
            raise InputError(
                "samples has three dimensions, (trials, channels, samples); give trials=true.",
                "trials",
            )
        keys = parameters.channels
        signals = self._defaults() if keys is None else self._named(keys)
        if parameters.iq and not any(map(self._is_complex, signals)):
            signals = self._paired(signals)
        names = tuple(PLUS_J.join(map(self._name, signal)) for signal in signals)
        self._check(signals, names)
        distinct = list(dict.fromkeys(signals))
        if isinstance(distinct[0][0], str):
            trials = self._shared_trials(distinct)
        else:
            found = [tuple(map(int, signal)) for signal in distinct]
            trials = [[signal] for signal in found] if parameters.trials else [found]
            self._check_usable([i for signal in found for i in signal])
        is_complex = any(map(self._is_complex, distinct))
        if is_complex and parameters.analysis == "tricoherence":
            raise InputError(
                "analysis='tricoherence' takes a real signal, and this one is complex; use "
                "bicoherence or coherence.",
                "analysis",
            )
        return Selection(names, trials, is_complex, self._warnings)

    def _name(self, part: _Part) -> str:
        return part if isinstance(part, str) else self._names[part]

    def _is_complex(self, signal: _Signal) -> bool:
        part, *imaginary = signal
        positions = trials_of(part, self._names).values() if isinstance(part, str) else [part]
        return bool(imaginary) or any(self._channels[i].is_complex for i in positions)

    def _named(self, keys: Sequence[str | int]) -> list[_Signal]:
        signals, patterns = [], 0
        for signal in map(self._signal, split_keys(keys, self._names, renamed_in(self._channels))):
            signals.append(signal)
            if (patterns := patterns + any(isinstance(p, str) for p in signal)) > _MOST_PATTERNS:
                raise InputError(f"channels has {len(keys)} entries; {self._takes}.", "channels")
        return signals

    def _signal(self, key: str | int) -> _Signal:
        if not (isinstance(key, str) and key in self._names):
            for real, _, imaginary in (str(key).partition(PLUS_J), str(key).rpartition(PLUS_J)):
                if all(name in self._names or is_pattern(name) for name in (real, imaginary)):
                    return self._part(real), self._part(imaginary)
        return (self._part(key),)

    def _part(self, key: str | int) -> _Part:
        text = f"{key}[:]" if self._is_three_deep and str(key).isdecimal() else str(key)
        if self._is_three_deep and is_pattern(text) and not trials_of(text, self._names):
            raise InputError(
                f"channels contains {key!r}, but each trial has "
                f"{counted(len(self._stems), 'channel')}; give indices from 0.",
                "channels",
            )
        if is_pattern(text) and trials_of(text, self._names):
            return text
        if text not in self._names and not text.isdecimal() and (found := self._called(text)):
            if len(found) > 1:
                raise InputError(
                    f"channels contains {key!r}, which matches {listing(found)}; choose one.",
                    "channels",
                )
            return self._names.index(found[0]) if found[0] in self._names else found[0]
        return find_channel(self._names, key)

    def _called(self, key: str) -> list[str]:
        """The channels that a key matches. All trials of a channel count as one, its pattern."""
        groups: dict[str, list[str]] = {}
        for name in (self._names[i] for i in matching(key, self._names)):
            groups.setdefault(re.sub(r"\[\d+\]", "[:]", name), []).append(name)
        return [
            name
            for pattern, names in groups.items()
            for name in ([pattern] if len(names) == len(trials_of(pattern, self._names)) else names)
        ]

    @property
    def _stems(self) -> list[str]:
        return [*filter(None, dict.fromkeys(map(pattern_of, self._names)))]

    def _defaults(self) -> list[_Signal]:
        if self._is_three_deep:
            return self._if_unambiguous([(stem,) for stem in self._stems])
        usable = [i for i, channel in enumerate(self._channels) if channel.state == "ok"]
        if not usable:
            raise InputError(
                f"Every channel ({listing(self._names)}) is constant or empty; give a signal that "
                "varies.",
                "channels",
            )
        real = [i for i in usable if not self._channels[i].is_complex]
        if others := [i for i in usable if self._channels[i].is_complex]:
            usable = others if self._parameters.iq or not real else real
            if usable is real:
                self._warnings.append(
                    f"Complex channels were left out, because the signal also has real ones: "
                    f"{listing([self._names[i] for i in others], 4)}. To analyse them, list them "
                    "in channels."
                )
        signals: list[_Signal] = [(i,) for i in usable]
        if not self._parameters.trials:
            return self._if_unambiguous(signals)
        if unusable := [channel.name for channel in self._channels if channel.state != "ok"]:
            if self._parameters.iq and not others:
                # Leaving one out would pair all later ones with the wrong partner.
                return [(i,) for i in range(len(self._names))]
            self._warnings.append(
                f"Constant or empty channels were left out of the trials: {listing(unusable)}."
            )
        return signals

    def _if_unambiguous(self, signals: list[_Signal]) -> list[_Signal]:
        counts, _ = _CHANNEL_COUNTS[self._parameters.analysis]
        in_pairs = self._parameters.iq and not self._is_complex(signals[0])
        if len(signals) != counts[0] * (1 + in_pairs):
            raise InputError(
                f"channels is missing, and the signal has {counted(len(signals), 'channel')} to "
                f"choose from: {listing([self._name(part) for (part,) in signals])}; "
                f"{self._takes}.",
                "channels",
            )
        return signals

    @property
    def _takes(self) -> str:
        analysis, trials = self._parameters.analysis, self._parameters.trials
        pairs = ", with iq=true each as a real and an imaginary channel" * self._parameters.iq
        pool = "" if trials or analysis == "coherence" else ", or trials=true to pool them"
        return f"{analysis} takes {_CHANNEL_COUNTS[analysis][1]}{pairs}{pool}"

    def _paired(self, signals: list[_Signal]) -> list[_Signal]:
        if len(signals) % 2:
            raise InputError(
                f"iq=true takes channels in pairs, the real part first, but there "
                f"{'is 1' if len(signals) == 1 else f'are {len(signals)}'}; give a pair such as "
                "[I, Q].",
                "channels",
            )
        return [
            real + imaginary for real, imaginary in zip(signals[::2], signals[1::2], strict=True)
        ]

    def _check(self, signals: list[_Signal], names: tuple[str, ...]) -> None:
        parameters, given = self._parameters, f"channels=[{listing(list(names))}]"
        kinds = {isinstance(part, str) for signal in signals for part in signal}
        pools = parameters.trials and kinds == {False}
        is_coherence = parameters.analysis == "coherence"
        fault, pairs = None, [signal for signal in signals if len(signal) == 2]
        if True in kinds and not parameters.trials:
            raise InputError(f"{given} stands for many trials; give trials=true.", "trials")
        if pools and is_coherence:
            example = listing(self._stems[:2]) if self._stems[1:] else "'Cz[:]', 'Pz[:]'"
            raise InputError(
                "trials=true pools these channels into one signal, but coherence needs two. Leave "
                f"trials out, or write a colon in place of the trial index: channels=[{example}].",
                "trials",
            )
        if len(kinds) > 1:
            fault = "mixes single series with names that stand for all trials; give only one kind"
        elif any(a == b or self._is_complex((a,)) or self._is_complex((b,)) for a, b in pairs):
            fault = "needs two different real channels for a real and an imaginary part"
        elif not pools and len(signals) not in _CHANNEL_COUNTS[parameters.analysis][0]:
            fault = f"has {counted(len(signals), 'name')}; {self._takes}"
        elif (pools or is_coherence) and len(set(signals)) < len(signals):
            fault = "repeats a channel; name each one once"
        if fault:
            raise InputError(f"{given} {fault}.", "channels")
        if pools and not parameters.iq and not set(parameters.channels or ()) & set(names):
            self._warn_of_mixing(names)

    def _warn_of_mixing(self, names: tuple[str, ...]) -> None:
        if len(stems := [*filter(None, dict.fromkeys(map(pattern_of, names)))]) > 1:
            self._warnings.append(
                f"These trials pool different channels into one signal: {listing(stems, 4)}. To "
                "keep the channels separate, give names of this form in channels. The colon "
                "stands for the trial index."
            )

    def _check_usable(self, positions: list[int]) -> None:
        for channel in (self._channels[i] for i in positions):
            if channel.state != "ok":
                raise InputError(
                    f"Channel {channel.name!r} {_UNUSABLE[channel.state]}; choose other channels.",
                    "channels",
                )

    def _shared_trials(self, signals: list[_Signal]) -> list[list[tuple[int, ...]]]:
        found = {part: trials_of(str(part), self._names) for signal in signals for part in signal}
        every = dict.fromkeys(trial for trials in found.values() for trial in trials)
        shared = dict.fromkeys(
            trial
            for trial in every
            if all(
                trial in its and self._channels[its[trial]].state == "ok" for its in found.values()
            )
        )
        if not shared:
            raise InputError(
                f"There is no trial in which {listing([*map(str, found)])} are all present and "
                "not constant; choose other channels.",
                "channels",
            )
        if lost := [",".join(trial) for trial in every if trial not in shared]:
            self._warnings.append(
                f"{len(lost)} of {len(every)} trials were left out, because a channel is missing, "
                f"constant or empty in them: {listing(lost)}."
            )
        return [[tuple(found[p][trial] for p in signal) for signal in signals] for trial in shared]
