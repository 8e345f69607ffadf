"""Write small files in the binary formats, byte by byte where no library writes them."""

import io
import struct
import zlib

import h5py
import numpy as np


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def npz(**arrays):
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def wav(values, bits, fs, coding=1, extensible=False, declared=None):
    values, width = np.c_[values], bits // 8
    if coding == 3:
        data = values.astype(f"<f{width}").tobytes()
    else:
        data = values.astype("<i8").reshape(-1, 1).view("u1")[:, :width].tobytes()
    count, tag = values.shape[1], 0xFFFE if extensible else coding
    layout = struct.pack("<HHIIHH", tag, count, fs, fs * count * width, count * width, bits)
    if extensible:
        layout += struct.pack("<HHII", 22, bits, 0, coding)
        layout += bytes.fromhex("00001000800000aa00389b71")
    body = b"WAVEbext\x03\0\0\0abc\0fmt " + struct.pack("<I", len(layout)) + layout
    body += b"data" + struct.pack("<I", len(data) if declared is None else declared) + data
    return b"RIFF" + struct.pack("<I", len(body)) + body


def big_endian_wav(values, fs):
    data = values.astype(">i4").view("u1").reshape(-1, 4)[:, 1:].tobytes()  # 24 bits
    body = struct.pack(
        ">8sIHHIIHH4sI", b"WAVEfmt ", 16, 1, 1, fs, 3 * fs, 3, 24, b"data", len(data)
    )
    return b"RIFX" + struct.pack(">I", len(body + data)) + body + data


def rf64(values, fs):
    chunks = wav(values, 16, fs, declared=0xFFFFFFFF)[12:] + b"LIST\4\0\0\0INFO"
    lengths = struct.pack("<IQQQI", 28, 40 + len(chunks), 2 * len(values), len(values), 0)
    return b"RF64\xff\xff\xff\xffWAVEds64" + lengths + chunks


def acq(channels, fs, compressed=False):
    """Return an AcqKnowledge 4.1 file of (name, unit, divider, counts), at 0.005 units a count."""
    graph = bytearray(2500)
    struct.pack_into(">2xiih4xd", graph, 0, 84, len(graph), len(channels), 1000 / fs)
    struct.pack_into(">i", graph, 972, compressed)
    headers = b"".join(
        struct.pack(">i2x40s22x20sidd44xh", 154, name, unit, len(x), 0.005, 0, divider)
        for name, unit, divider, x in channels
    )
    start = bytes(graph) + headers + struct.pack(">i", 4) + b"\0\2\0\2" * len(channels)
    no_markers_or_journal = struct.pack(">iii13xi", 25, 1, 0, 4)
    if not compressed:
        slots = sorted(
            (n * divider, j, int(value))
            for j, (_, _, divider, x) in enumerate(channels)
            for n, value in enumerate(x)
        )
        return start + np.array([s[2] for s in slots], ">i2").tobytes() + no_markers_or_journal
    packed = [(2 * len(x), zlib.compress(x.astype("<i2").tobytes())) for *_, x in channels]
    blocks = (struct.pack(">52xii", size, len(data)) + data for size, data in packed)
    return start + no_markers_or_journal + bytes(52) + b"".join(blocks)


def mat73(variables, edit=lambda root: None):
    """Return what MATLAB saves: a dict as a struct, a list as cells, and columns first."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                put(item, key, inner)
        elif isinstance(value, list):
            store = group.file.require_group("#refs#")
            cells = [[put(store, str(len(store)), inner).ref] for inner in value]
            item, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            item, kind = (
                group.create_dataset(name, data=np.c_[list(map(ord, value))], dtype="u2"),
                "char",
            )
        else:
            item, kind = (
                group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip"),
                "double",
            )
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=512) as root:
        for name, value in variables.items():
            put(root, name, value)
        edit(root)
    return b"MATLAB 7.3 MAT-file, HDF5 schema 1.00".ljust(128) + buffer.getvalue()[128:]
