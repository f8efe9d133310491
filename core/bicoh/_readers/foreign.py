"""Files that are recognised, and not read."""

import re

from bicoh._model.errors import InputError
from bicoh._readers.source import Probe

_FROM_SCOPE = "Save the waveform as CSV on the oscilloscope, or in the manufacturer's PC software"
_FROM_SAC = "Convert it to miniSEED, for example with ObsPy: obspy.read(NAME).write('out.mseed')"
_WFDB_SIGNAL = rb"\S+\.\w+ +(8|16|24|32|61|80|160|212|31[01]|508|516|524)\b[^\n,;]*\n"
# By their first bytes: what they are, and how to export them.
_INSTRUMENTS = {
    rb"(#.*\n|\s)*+[-\w]+( \d+\b.*\n(#.*\n)*+" + _WFDB_SIGNAL + rb"|/\d+ \d+ .*\n[-\w~]+ \d+\s)": (
        "a WFDB header, whose samples are in a separate .dat file",
        "Convert the record with WFDB's mit2edf, or to CSV with rdsamp -c -p -v",
    ),
    rb"(?s).{304}([\x06\x07]\0\0\0|\0\0\0[\x06\x07]).{132,320}-12345": ("a SAC file", _FROM_SAC),
    rb"(( +\S+){5}\s*?\n){22}(?s:.){0,200}-12345  ": ("a SAC file in text", _FROM_SAC),
    rb"(\x0f\x0f|\xf0\xf0):WFM#|:WFM(P|O)\w*:(?s:.)*CURVE? #": (
        "a Tektronix waveform",
        _FROM_SCOPE,
    ),
    rb"(?s).{0,40}WAVEDESC\0": ("a LeCroy waveform", _FROM_SCOPE),
    rb"(?s)AG\d\d.{0,8}\0": ("a Keysight or Agilent waveform", _FROM_SCOPE),
    rb"(?s)RG\d\d.{0,8}\0|\xa5\xa5.\0|\x01\xff\xff\xff\x01\xa5|\x01\xff\xff\xffDS": (
        "a Rigol waveform",
        _FROM_SCOPE,
    ),
    rb"%WDF": ("a Yokogawa waveform", _FROM_SCOPE),
    rb"(MDF {5}|UnFinMF )[234]\.": (
        "an ASAM MDF file (MDF4 or MDF3)",
        "Export its channels as MATLAB, HDF5, Parquet or CSV, for example with asammdf",
    ),
    rb"MULTI_STREAM_FILE": (
        "a Dewesoft data file",
        "Export its channels from DewesoftX as MATLAB, UFF or text, at the full rate",
    ),
    # The version, from 5008, then the place of the samples and the length of a comment.
    rb"(?s)[\x90-\x9f]\x13..[\0-\x0f]\0.[\0-\x0f]": (
        "a binary file of HBM catman",
        "Export its channels from catman as MATLAB, ASCII or xlsx",
    ),
    rb"(?s).{0,200}<cassylab\b|CL\d\r?\n\d+ [\d.]+\r?\n": (
        "a measurement of Leybold's CASSY Lab",
        "In CASSY Lab, save it as a text file (.txt), or copy its table into a spreadsheet",
    ),
    rb"SQLite format 3\0": (
        "an SQLite database, such as the .rsk file of an RBR logger",
        "Export its samples as text or xlsx; for RBR, use Ruskin or pyRSKtools",
    ),
    rb"(\xef\xbb\xbf)?Brain ?Vision.{0,30} Marker File": (
        "the marker file of a BrainVision recording",
        "Give the .vhdr or .ahdr file, with the other two files in the same folder or zip archive",
    ),
}
_UNREAD = {
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded because it can run code",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "an image",
    rb"CDF\x05": "NetCDF in the CDF-5 variant",
    rb"TDSh": "the index of a TDMS file, without its samples",
    rb"\$FL[23]": "an SPSS file",
    rb"ID3[\x02-\x04]|OggS\0": "compressed audio",
    rb"<\?xml|<!DOCTYPE|<!doctype|<html": "XML or a web page",
    rb"version https://git-lfs": "a Git LFS pointer, not the data that it points to",
}


def refuse_instrument(probe: Probe) -> None:
    for signature, (kind, way_out) in _INSTRUMENTS.items():
        if re.match(signature, probe.head):
            raise InputError(f"The file is {kind}. This format is not read. {way_out}.", "file")


def refuse_foreign(probe: Probe) -> None:
    refuse_instrument(probe)
    for signature, kind in _UNREAD.items():
        if re.match(signature, probe.head):
            raise unknown_format(f"The file is {kind}")
    opens_as_json = re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[-\d[{])', probe.head)
    if opens_as_json and probe.bytes_at(-16, 16).rstrip().endswith((b"}", b"]")):
        raise unknown_format("The file is JSON")


def unknown_format(finding: str | None = None) -> InputError:
    finding = finding or (
        "The file is in an unknown format. If it holds samples without a header, like a "
        "BrainVision .eeg or an EEGLAB .fdt file, give the .vhdr or .set file, or a zip archive of "
        "both"
    )
    return InputError(
        f"{finding}. The known formats are delimited text such as CSV (also gzipped), xlsx, xls, "
        "Parquet, npy, npz, MATLAB, HDF5, NetCDF, IDL .sav, TDMS, EDF, BDF, FIF, BrainVision, "
        "EEGLAB, XDF, UFF 58, miniSEED, SigMF, WAV and FLAC.",
        "file",
    )
