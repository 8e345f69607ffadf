"""Read WAV sound files, as a sound card or a logger records them."""

import io
import struct
from functools import partial

from ecglab.io.contents import Channel, Contents, File
from ecglab.io.limits import MAX_COLUMNS, MAX_SAMPLES, check_size
from ecglab.io.messages import Notes, Unreadable, damaged, library_errors

_KIND = "a WAV file"
_UNCOMPRESSED = 1, 3, 0xFFFE  # integers, floats, and either in the extensible header
_MAX_CHUNKS = 1000  # before the samples; real files have a handful


def matches(file: File) -> bool:
    return file.head.startswith((b"RIFF", b"RIFX", b"RF64")) and file.head[8:12] == b"WAVE"


def read(file: File) -> Contents:
    """Return each channel in the numbers that the file stores."""
    from scipy.io import wavfile

    notes = Notes()
    signature, order = (b"RIFX", ">") if file.head.startswith(b"RIFX") else (b"RIFF", "<")
    length = struct.Struct(f"{order}I").pack
    with library_errors(_KIND), file.path.open("rb") as stream:
        layout, declared = _find_samples(stream, order)
        if file.head.startswith(b"ds64", 12):  # RF64 keeps its lengths there, in 64 bits
            declared = int.from_bytes(file.head[28:36], "little")
        coding, count, fs, _, frame = struct.unpack_from(f"{order}HHIIH", layout)
        if coding not in _UNCOMPRESSED:
            raise Unreadable("it is a compressed WAV file. Save it as PCM in a sound editor.")
        present = file.path.stat().st_size - stream.tell()
        if not 0 < declared <= present:  # a recorder fills in the length only when it stops
            notes.warn("The file was cut short or never closed. All that it holds was read.")
        size = min(declared or present, present) // frame * frame
        check_size(count, MAX_COLUMNS, "channels")
        check_size(size // frame * count, MAX_SAMPLES, "samples")
        # SciPy needs whole frames and true lengths.
        head = b"WAVEfmt " + length(len(layout)) + layout + b"data"
        head = signature + length(len(head) + 4 + size) + head + length(size)
        values = wavfile.read(io.BytesIO(head + stream.read(size)))[1].reshape(-1, count)
        values = values >> 8 if frame == 3 * count else values  # SciPy pads 24 bits to 32
        titles = ["left", "right"] if count == 2 else [""] * count
        channels = [
            Channel(title, "", partial(x.astype, float), fs=fs, is_plausible=x.min() != x.max())
            for title, x in zip(titles, values.T, strict=True)
        ]
    return Contents(channels, f"{file.path.name} as {_KIND}", notes)


def _find_samples(stream: io.BufferedReader, order: str) -> tuple[bytes, int]:
    """Move to the first sample. Return the format chunk, and the bytes said to follow."""
    layout, position = b"", 12
    for _ in range(_MAX_CHUNKS):
        stream.seek(position)
        name, size = struct.unpack(f"{order}4sI", stream.read(8))
        if name == b"data":
            return layout, size
        layout = stream.read(min(size, 40) // 2 * 2) if name == b"fmt " else layout
        position += 8 + size + size % 2
    raise damaged(_KIND)
