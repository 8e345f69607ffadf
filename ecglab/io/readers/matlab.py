"""Read MATLAB's .mat files, with the .info file that PhysioNet puts beside its own."""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ecglab.io.contents import Column, Contents, File
from ecglab.io.limits import MAX_BYTES, MAX_COLUMNS, check_size
from ecglab.io.messages import Notes, Unreadable, argument, damaged, library_errors
from ecglab.io.table.arrays import settings_in, to_columns
from ecglab.io.table.columns import from_arrays
from ecglab.io.table.metadata import read_metadata
from ecglab.io.text.encoding import is_text
from ecglab.io.units import normalise_unit

_KIND = "a MATLAB file"
_WFDB_MISSING = -32768  # the value that PhysioNet stores for a missing sample
_WFDB_GAIN = 200  # counts a unit, which WFDB assumes where the gain is given as 0
_INFO_ROW = re.compile(r"(?m)^\d+\t([^\t\n]+)\t(\d[\d.]*(?:e[+-]?\d+)?)\t(-?\d+)\t(\S+)")


def matches(file: File) -> bool:
    suffix, mat = file.path.suffix.lower(), file.path.with_suffix(".mat")
    is_version_4 = suffix == ".mat" and not is_text(file.head)  # it has no signature
    is_info = suffix == ".info" and mat.is_file()
    return is_version_4 or is_info or bool(re.match(rb"MATLAB \d\.\d MAT-file", file.head))


def read(file: File) -> Contents:
    """Return each numeric vector, and each long side of a matrix, as a channel."""
    from scipy.io import loadmat

    path = file.path.with_suffix(".mat") if file.path.suffix.lower() == ".info" else file.path
    with library_errors(_KIND), path.open("rb") as stream:
        _check_sizes(stream, path.stat().st_size)
        variables = dict(_flatten(loadmat(stream, simplify_cells=True)))
    columns, settings = to_columns(variables), settings_in(variables)
    info, notes = path.with_suffix(".info"), Notes()
    if "val" in columns and info.is_file():
        text = info.read_bytes()[:100_000].decode(errors="replace")
        settings += text.splitlines()
        _apply_info(columns["val"], text, info.name)
        notes.add(f"The rate, the gain and the leads' names come from {info.name}.")
    flat = [column for group in columns.values() for column in group]
    return from_arrays(flat, read_metadata(settings), f"{path.name} as {_KIND}", notes)


def _check_sizes(file: BinaryIO, size_on_disk: int) -> None:
    """Add up the sizes that the variables declare, without unpacking them."""
    total, head = 0, file.read(128)
    tag = struct.Struct("<II" if head.endswith(b"IM") else ">II")
    while head.startswith(b"MATLAB") and file.tell() < size_on_disk:
        kind, size = tag.unpack(file.read(8))
        end = file.tell() + size
        if kind == 15:  # compressed
            size = tag.unpack(zlib.decompressobj().decompress(file.read(min(size, 1024)), 8))[1]
        check_size(total := total + size, MAX_BYTES, "bytes once unpacked")
        if file.seek(end) > size_on_disk:
            raise damaged(_KIND)
    file.seek(0)


def _flatten(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Yield every array, also those inside structs and cell arrays, under its MATLAB name."""
    if hasattr(value, "_fieldnames"):  # SciPy makes no dict of a struct in a matrix or mixed cells
        value = {key: getattr(value, key) for key in value._fieldnames}
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _flatten(inner, f"{name}.{key}" if name else key)
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        items = list(value) if isinstance(value, list) else list(value.flat)
        if all(isinstance(item, str) for item in items):
            yield name, np.array(items)
        else:
            for number, inner in enumerate(items[:MAX_COLUMNS], 1):
                yield from _flatten(inner, f"{name}{{{number}}}")
    elif isinstance(value, np.ndarray | np.generic | str | int | float):
        yield name, np.asarray(value)


def _apply_info(columns: list[Column], text: str, name: str) -> None:
    rows = _INFO_ROW.findall(text)
    if len(rows) != len(columns):
        raise Unreadable(
            f"{name} describes {len(rows)} signals and the file holds {len(columns)}. Download "
            f"both again, or move {name} away and pass {argument('fs')} and {argument('gain')}."
        )
    for column, (title, gain, base, unit) in zip(columns, rows, strict=True):
        column.values[column.values == _WFDB_MISSING] = np.nan
        with library_errors("a PhysioNet export"):
            column.values = (column.values - float(base)) / (float(gain) or _WFDB_GAIN)
        column.title, column.unit = title.strip(), normalise_unit(unit)
