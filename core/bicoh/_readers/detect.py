"""Tell the format of a file from its content."""

import re
import struct
import zipfile
from dataclasses import dataclass
from pathlib import Path

from bicoh._model.errors import InputError
from bicoh._readers.source import truncated

_TIME = frozenset({"time_column", "time_unit"})
_ARRAYS = _TIME | {"channels_in", "date_order"}
_CELLS = _ARRAYS | {"decimal", "header_line"}


@dataclass(frozen=True)
class Format:
    """`module` reads it, and `options` are those that apply to it besides missing_value."""

    name: str
    module: str
    options: frozenset[str] = frozenset()


TEXT = Format("text", "text", _CELLS | {"separator", "encoding"})
XLSX = Format("xlsx", "formats.xlsx", _CELLS | {"sheet"})
PARQUET = Format("parquet", "formats.parquet", _TIME | {"date_order"})
NPY = Format("npy", "formats.npy", _ARRAYS)
NPZ = Format("npz", "formats.npy", _ARRAYS)
MATLAB = Format("mat", "formats.matlab", _ARRAYS)
MATLAB_HDF5 = Format("mat", "formats.hdf5", _ARRAYS)
HDF5 = Format("hdf5", "formats.hdf5", _ARRAYS)
NETCDF_HDF5 = Format("netcdf", "formats.hdf5", _ARRAYS)
NETCDF = Format("netcdf", "formats.netcdf", _ARRAYS)
IDL = Format("idl", "formats.idl", _ARRAYS)
TDMS = Format("tdms", "formats.tdms", _TIME)
EDF = Format("edf", "formats.edf")
BDF = Format("bdf", "formats.edf")
WAV = Format("wav", "formats.audio")
FLAC = Format("flac", "formats.audio")
PACKED = Format("compressed", "packed")

_SIGNATURES = {
    b"\x93NUMPY": NPY,
    b"PAR1": PARQUET,
    b"CDF\x01": NETCDF,
    b"CDF\x02": NETCDF,
    b"SR\x00\x04": IDL,
    b"SR\x00\x06": IDL,
    b"TDSm": TDMS,
    b"fLaC": FLAC,
    b"\xffBIOSEMI": BDF,
    b"\x1f\x8b": PACKED,
    b"\xfd7zXZ\x00": PACKED,
}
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
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def detect(path: Path) -> Format:
    """Whatever has no signature is taken for text, whose reader refuses what is not."""
    with path.open("rb") as file:
        head = file.read(4096)
        if not head:
            raise InputError("The file is empty.", "file")
        file.seek(max(0, path.stat().st_size - 16))
        tail = file.read().rstrip()
        if re.match(rb"ID3[\2-\4].{7}", head, re.DOTALL):
            file.seek(10 + sum(byte << 7 * (3 - place) for place, byte in enumerate(head[6:10])))
            if file.read(4) == b"fLaC":
                return FLAC
    for signature, found in _SIGNATURES.items():
        # PAR1 may as well be the name of a column.
        if head.startswith(signature) and not (
            found is PARQUET and re.match(rb"PAR1[\s -~]", head)
        ):
            return found
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_format(path)
    if head[:3] == b"BZh" and head[4:10] == b"1AY&SY":
        return PACKED
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        return WAV
    if any(head.startswith(_HDF5_SIGNATURE, offset) for offset in (0, 512, 1024, 2048)):
        if head.startswith(b"MATLAB"):
            return MATLAB_HDF5
        return NETCDF_HDF5 if b"_NCProperties" in head or b"_Netcdf4" in head else HDF5
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or head.startswith(b"MATLAB 5.0 MAT"):
        return MATLAB
    if head.startswith(b"MATLAB 7.3 MAT"):
        return MATLAB_HDF5
    if _is_matlab_4(head):
        return MATLAB
    if _is_edf(head):
        return EDF
    for signatures, words in _UNREAD.items():
        if head.startswith(signatures):
            raise unknown_format(f"The file is {words}")
    if re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[-\d[{])', head) and tail.endswith((b"}", b"]")):
        raise unknown_format("The file is JSON")
    return TEXT


def unknown_format(finding: str = "The file is in an unknown format") -> InputError:
    return InputError(
        f"{finding}. The known formats are delimited text such as CSV (also gzipped), xlsx, "
        "Parquet, npy, npz, MATLAB, HDF5, NetCDF, IDL .sav, TDMS, EDF, BDF, WAV and FLAC.",
        "file",
    )


def _zip_format(path: Path) -> Format:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
    except zipfile.BadZipFile:
        raise truncated("it begins as zip, xlsx and npz files do, but lacks their index") from None
    if "xl/workbook.xml" in members:
        return XLSX
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise unknown_format("The file is an office document other than xlsx")
    return NPZ if any(member.endswith(".npy") for member in members) else PACKED


def _is_matlab_4(head: bytes) -> bool:
    """Level 4 has no signature, only a header of five integers and a name."""
    for order, machine in (("<", 0), (">", 1)) if len(head) > 21 else ():
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", head)
        is_type = code // 100 == 10 * machine and code % 100 // 10 <= 5 and code % 10 <= 2
        if is_type and min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < length <= 256:
            return head[20:21].isalpha() and head[19 + length : 20 + length] == b"\0"
    return False


def _is_edf(head: bytes) -> bool:
    size, signals = head[184:192].strip(b" \0"), head[252:256].strip(b" \0")
    if not (head.startswith(b"0   ") and size.isdigit() and signals.isdigit()):
        return False
    return int(size) == 256 * (int(signals) + 1)
