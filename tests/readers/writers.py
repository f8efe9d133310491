"""The bytes of small files in each binary format."""

import io
import struct
import zlib

import edfio
import h5py
import nptdms
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import soundfile
from scipy.io import netcdf_file, savemat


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
