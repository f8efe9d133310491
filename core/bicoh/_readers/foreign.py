"""Files that are recognised, and not read."""

import re

from bicoh._model.errors import InputError
from bicoh._readers.source import Probe

_UNREAD = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded "
    "because it can run code",
    (b"\xd0\xcf\x11\xe0",): "an old or password-protected Office file",
    (b"%PDF",): "a PDF document",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): "an image",
    (b"CDF\x05",): "NetCDF in the CDF-5 variant",
    (b"TDSh",): "the index of a TDMS file, without its samples",
    (b"$FL2", b"$FL3"): "an SPSS file",
    (b"ID3\x02", b"ID3\x03", b"ID3\x04", b"OggS\0"): "compressed audio",
    (b"<?xml", b"<!DOCTYPE", b"<!doctype", b"<html"): "XML or a web page",
    (b"version https://git-lfs",): "a Git LFS pointer, not the data that it points to",
}


def refuse_foreign(probe: Probe) -> None:
    for signatures, words in _UNREAD.items():
        if probe.head.startswith(signatures):
            raise unknown_format(f"The file is {words}")
    opens_as_json = re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[-\d[{])', probe.head)
    if opens_as_json and probe.bytes_at(-16, 16).rstrip().endswith((b"}", b"]")):
        raise unknown_format("The file is JSON")


def unknown_format(finding: str = "The file is in an unknown format") -> InputError:
    return InputError(
        f"{finding}. The known formats are delimited text such as CSV (also gzipped), xlsx, "
        "Parquet, npy, npz, MATLAB, HDF5, NetCDF, IDL .sav, TDMS, EDF, BDF, WAV and FLAC.",
        "file",
    )
