"""The bytes of small files in each binary format."""

import io
import struct
import zipfile
import zlib

import edfio
import h5py
import nptdms
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pymseed
import soundfile
import xlwt
from scipy.io import netcdf_file, savemat

UFF_AXES = ((17, "s"), (12, "g"), (0, "NONE"), (0, "NONE"))


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def npz(**arrays):
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def mat(variables, **options):
    savemat(buffer := io.BytesIO(), variables, **options)
    return buffer.getvalue()


def idl(compress=False, **variables):
    """A save file of float64 scalars and vectors."""
    data = b"SR\0\6" if compress else b"SR\0\4"
    for name, value in variables.items():
        values = np.asarray(value, ">f8")
        body = struct.pack(">i", len(name)) + name.upper().encode() + bytes(-len(name) % 4)
        body += struct.pack(">2i", 5, 20 * values.ndim)
        if values.ndim:
            sizes = (values.nbytes, values.size, 1, 0, 0, 8, values.size, *[1] * 7)
            body += struct.pack(">16i", 8, 8, *sizes)
        body += struct.pack(">i", 7) + values.tobytes()
        body = zlib.compress(body) if compress else body
        data += struct.pack(">4I", 2, len(data) + 16 + len(body), 0, 0) + body
    return data + struct.pack(">4I", 6, 0, 0, 0)


def hdf5(**arrays):
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, compression="gzip")
    return buffer.getvalue()


def netcdf(dimensions, **variables):
    """Each variable is (dimensions, values, attributes)."""
    with netcdf_file(buffer := io.BytesIO(), "w") as file:
        for name, size in dimensions.items():
            file.createDimension(name, size)
        for name, (along, values, attributes) in variables.items():
            variable = file.createVariable(name, values.dtype, along)
            variable[:] = values
            for key, value in attributes.items():
                setattr(variable, key, value)
        file.flush()
        return buffer.getvalue()


def audio(samples, container="WAV", subtype="PCM_16"):
    soundfile.write(buffer := io.BytesIO(), samples, 8000, subtype, format=container)
    return buffer.getvalue()


def edf(*signals, annotations=None):
    return edfio.Edf(signals, annotations=annotations).to_bytes()


def tdms(**channels):
    """Each channel is (values, properties)."""
    with nptdms.TdmsWriter(buffer := io.BytesIO()) as writer:
        writer.write_segment([nptdms.ChannelObject("g", k, *v) for k, v in channels.items()])
    return buffer.getvalue()


def parquet(metadata=None, **columns):
    pq.write_table(pa.table(columns, metadata=metadata), buffer := io.BytesIO())
    return buffer.getvalue()


def xlsx(**sheets):
    """Each sheet is a list of rows."""
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xls(rows):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("data")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def archive(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, content in files.items():
            zipped.writestr(name, content)
    return buffer.getvalue()


def tdms_segments(*segments):
    """Each segment maps "group/channel" to (values, properties)."""
    with nptdms.TdmsWriter(buffer := io.BytesIO()) as writer:
        for segment in segments:
            objects = [nptdms.ChannelObject(*k.split("/"), *v) for k, v in segment.items()]
            writer.write_segment(objects)
    return buffer.getvalue()


def uff(values, title="NONE", node=1, function=1, binary=False, stamps=None):
    """One data set 58 in single precision, at 500 Hz from 0.5 s unless it has stamps."""
    numbers = values if stamps is None else np.c_[stamps, values].ravel()
    body = numbers.astype("<f4").tobytes() if binary else wrapped(numbers, 6, "{:13.5E}").encode()
    lines = [
        "    -1",
        f"    58b{1:6}{2:6}{11:12}{len(body):12}" if binary else "    58",
        *(title, "NONE", "NONE", "NONE", "NONE"),
        f"{function:5}{0:10}{0:5}{0:10} {'NONE':10}{node:10}{-3:4} {'NONE':10}{0:10}{0:4}",
        f"{2:10}{len(values):10}{int(stamps is None):10}{0.5:13.5E}{0.002:13.5E}{0:13.5E}",
        *(f"{kind:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}" for kind, unit in UFF_AXES),
    ]
    return "\n".join([*lines, ""]).encode() + body + b"    -1\n"


def wrapped(values, width, form="{:15.7E}"):
    lines = (values[start : start + width] for start in range(0, len(values), width))
    return "".join("".join(map(form.format, line)) + "\n" for line in lines)


def miniseed(*traces, version=2):
    """Each trace is (channel code, whole numbers, rate, start in seconds)."""
    data = b""
    for code, values, fs, start in traces:
        with pymseed.MS3TraceList() as found:
            name = f"FDSN:XX_STA__{'_'.join(code)}"
            found.add_data(name, values.astype("i4"), "i", fs, starttime_seconds=1.7e9 + start)
            data += b"".join(found.generate(max_record_length=512, format_version=version))
    return data


def xdf(*streams, closed=True):
    """Each stream is (name, nominal rate, labels, stamps, samples by channels)."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, fs, labels, stamps, samples) in enumerate(streams):
        key = struct.pack("<I", number)
        listed = "".join(f"<channel><label>{x}</label><unit>uV</unit></channel>" for x in labels)
        header = (
            f"<info><name>{name}</name><channel_count>{samples.shape[1]}</channel_count>"
            f"<nominal_srate>{fs}</nominal_srate><channel_format>double64</channel_format>"
            f"<desc><channels>{listed}</channels></desc></info>"
        )
        rows = b"".join(b"\x08" + row.astype("<f8").tobytes() for row in np.c_[stamps, samples])
        data += chunk(2, key + header.encode())
        data += chunk(3, key + struct.pack("<BI", 4, len(stamps)) + rows)
        data += chunk(4, key + struct.pack("<2d", stamps[0], 0))
        data += chunk(6, key + b"<info></info>") * closed
    return data


def brainvision(samples, markers=(), settings="", data_file="run.eeg"):
    """The three files of two channels in µV at 500 Hz, by name."""
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={data_file}\nMarkerFile=run.vmrk\nDataFormat=BINARY\n{settings}\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=2000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=Cz,,1,µV\nCh2=Pz,,1,µV\n"
    )
    listed = "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 1))
    return {
        "run.vhdr": header.replace("\n", "\r\n").encode(),
        "run.vmrk": f"Brain Vision Data Exchange Marker File, Version 1.0\n{listed}".encode(),
        "run.eeg": samples.T.astype("<f4").tobytes(),
    }
