"""What the name of a column or variable says about it."""

import re
import unicodedata

YEAR = 365.25 * 86400
_SPELLINGS = {
    1e-12: "ps picosecond picoseconds",
    1e-9: "ns nsec nsecs nanos nanosec nanosecond nanoseconds",
    1e-6: "us usec usecs micros microsec microsecond microseconds mikrosekunden мкс 微秒",
    1e-3: "ms msec msecs millis millisec millisecs millisecond milliseconds millisekunden мс 毫秒",
    1.0: "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundos сек 秒",
    60.0: "min mins minute minutes minuten minutos мин",
    3600.0: "h hr hrs hour hours std stunde stunden heures horas",
    86400.0: "d day days tag tage jours datenum jd mjd bjd hjd",
    YEAR / 12: "month months monate",
    YEAR: "yr yrs year years jahr jahre",
}
_SECONDS = {word: size for size, words in _SPELLINGS.items() for word in words.split()}

_TIME_WORD = re.compile(
    r"time(s|stamps?|ax|axis|base|vec|vector)?|date(time|num)?|tvec|stamp|epoch|elapsed|utc"
    r"|(uhr|mess)?zeit(stempel)?|datum|temps|tiempo|tempo|tijd|tid|czas|cas|aika|fecha|heure|hora"
    r"|время|时间|時間|시간|m?jd|millis|micros|unixtime|uptime"
)
_EVENT = re.compile(r"(spike|event|peak|onset|trigger|beat|stim|stimulus|lap)s?")
_COUNTER = re.compile(
    r"(sample|scan|row|frame|packet|package|record|point|line|data|lfd|mess|eeg|n)?"
    r"(s|index|idx|indices|number|num|nr|no|id|count|counter|seq|sequence)?|[ik]|unnamed0"
    r"|indexlevel0|nummer"
)
_BRACKETED_UNIT = re.compile(r"(.*?\S)\s*[(\[]\s*([^()\[\]]{1,24}?)\s*[)\]]")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")  # As in Chinese and Japanese.
_WORDED_UNIT = re.compile(r"(.*?\S)(?:\s+in\s+|\s+/\s*|,\s*)(\S{1,12})")
_UNIT = re.compile(
    r"[pnumckhMGd]?(V|A|W|Pa|Hz|N|Nm|g|m|s|T|K|J|l|L|S|F|bar|Ohm|Ω|rad|mol|Wh)([/*·^]\S+|[23])?"
    r"|(?i:volts?|amp(ere)?s?|watts?|deg\w*|counts?|rpm|ppm|psi|db\w*|ft|nmi|kts?|mph|mmhg|lsb"
    r"|lbf?|kgf|sequence|a\.?u\.?|ts|rn|1/\w+)|°\s?\w?|%\w*|-|1"
)


def plain(text: str) -> str:
    """Text without accents, and with the micro sign as u."""
    letters = unicodedata.normalize("NFKD", text).replace("\N{GREEK SMALL LETTER MU}", "u")
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def words_of(name: str) -> list[str]:
    """The lower-case words of `TimeStamp_ms2`: time, stamp, ms and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])", " ", plain(name))
    spaced = re.sub(r"(time|stamp|zeit)([mun]s|secs?)\b", r"\1 \2", spaced.lower())
    return re.findall(r"[^\W\d_]+|\d+", spaced)


def key_of(name: str) -> str:
    """The name without case, spaces and marks: `samplerate` for `Sample_Rate:`."""
    return "".join(words_of(name))


def leaf_of(name: str) -> str:
    """The last part of a path such as `run/time` or `run.time`."""
    return re.split(r"[/.]", name)[-1]


def seconds_in(unit: str | None) -> float | None:
    """The length of a unit of time, such as `ms` or `days since 1970-01-01`."""
    word = plain(unit or "").strip(" ()[].").split(" since ")[0].strip()
    # In these spellings the letters stand for siemens, henry and the like.
    return None if word in ("mS", "uS", "nS", "H", "D") else _SECONDS.get(word.lower())


def seconds_named(name: str) -> float | None:
    """The unit in a name such as `time_ms` or `seconds_elapsed`, or that is the name."""
    words = words_of(name)
    if "of" in words or re.search(r"[(\[][^)\]]*\d.*[)\]]|\d ?[mun]?s$", name):
        return None  # As in "time of day" or "Time (10 ms)".
    if words[-1:] == ["s"] or (len(words) > 1 and words[-1] in _SECONDS):
        return _SECONDS[words[-1]]
    units = [_SECONDS[word] for word in words if len(word) > 1 and word in _SECONDS]
    return units[0] if len(units) == 1 else None


def is_unit(text: str) -> bool:
    text = plain(text).strip()
    bracketed = len(text) > 1 and text[0] + text[-1] in ("()", "[]")
    return bracketed or bool(_UNIT.fullmatch(text)) or seconds_in(text) is not None


def unit_in(name: str) -> str | None:
    """The unit in a heading such as `Force (N)`, `U / mV` or `Zeit in ms`."""
    name = name.translate(_WIDE_BRACKETS)
    if (match := _BRACKETED_UNIT.fullmatch(name)) and not match[2].isdecimal():
        # Brackets also hold remarks, as in "Channel 0 (D11)".
        square = name.endswith("]") and "," not in match[2]
        return match[2] if square or is_unit(match[2]) else unit_in(match[1])
    match = _WORDED_UNIT.fullmatch(name)
    return match[2] if match and is_unit(match[2]) and not match[2].isdecimal() else None


def mentions_time(name: str) -> bool:
    """Whether a series of this name is time, provided that it keeps rising."""
    words = words_of(name)
    if any(_EVENT.fullmatch(word) for word in words):
        return False
    if any(_TIME_WORD.fullmatch(word) for word in words):
        return True
    if words[:1] in (["t"], ["ts"], ["tt"], ["tout"]):
        # A capital T is as often a temperature.
        return name.lstrip().startswith("t") or seconds_named(name) is not None
    return words[-1:] == ["t"] and name.endswith("_t")


def is_time_name(name: str) -> bool:
    """Whether the name says time and nothing else, so that the series cannot be a channel."""
    rest = [word for word in words_of(name) if word not in _SECONDS and word not in ("in", "stamp")]
    return bool(rest) and all(_TIME_WORD.fullmatch(word) for word in rest) and rest != ["tempo"]


def qualifiers_of(name: str) -> list[str]:
    """What is left of a time's name to tie it to a channel: `eeg` of `time_eeg_ms`."""
    generic = {"t", "ts", "in", *_SECONDS}
    return [w for w in words_of(name) if not _TIME_WORD.fullmatch(w) and w not in generic]


def is_counter_name(name: str) -> bool:
    return any(_COUNTER.fullmatch(key_of(part)) for part in (name, leaf_of(name) or name))


def is_axis_name(name: str) -> bool:
    leaf = leaf_of(name)
    return mentions_time(leaf) or key_of(leaf) in ("index", "nseq", "counter")


def says_nothing(name: str) -> bool:
    """Whether the name would suit a time axis as well as a signal."""
    generic = r"(x|x ?(axis|value|data)|col(umn)?|var|v|arr|unnamed|c)? ?\d*"
    return name == "T" or bool(re.fullmatch(generic, " ".join(words_of(name))))


def unique(names: list[str]) -> list[str]:
    """Number the repeats: `x`, `x (2)`, `x (3)`."""
    taken, repeats = set(names), dict[str, int]()
    result = []
    for name in names:
        chosen = name
        if name in repeats:
            while chosen in taken:
                repeats[name] += 1
                chosen = f"{name} ({repeats[name]})"
            taken.add(chosen)
        repeats.setdefault(name, 1)
        result.append(chosen)
    return result


def is_remark_name(name: str) -> bool:
    remarks = r"(comment|note|remark|annotation|kommentar|bemerkung)(s|e|en)?"
    return bool(re.fullmatch(remarks, name.lower()))
