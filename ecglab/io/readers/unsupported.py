"""Formats that are recognised and not read. Each is refused with advice."""

import re

from ecglab.io.contents import Contents, File
from ecglab.io.messages import EMPTY, Unreadable

AS_CSV = "Export the samples as CSV from the program that made it."
_SIGNATURES = {
    rb"\s*%PDF": f"a PDF, which holds a picture of the trace and not its samples. {AS_CSV}",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": f"a picture and not a table. {AS_CSV}",
    rb"\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!": "a compressed archive. Unpack it first.",
    rb"\x89HDF": f"an HDF5 file. {AS_CSV}",
    rb"\{\\rtf": "rich text. Save it as plain text.",
    rb"version https://git-lfs": "a Git LFS pointer and not the file. Download the file itself.",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table|svg)": (
        "a web page or XML. If you downloaded it, use the link to the raw file. If Excel opens "
        "it, save it from there as .xlsx."
    ),
}
# Tried only when no reader matches, since raw samples may begin with any of the shorter ones.
_BINARY = {
    rb"ALIVE\0": "an AliveCor Kardia recording (.atc)",
    rb".{128}DICM": "a DICOM file",
    rb".{16}SCPECG": "an SCP-ECG file",
    rb"ISHNE1": "an ISHNE Holter file",
    rb"@ MFR": "an MFER file",
    rb"GDF \d": "a GDF file",
    rb"XDF:": "an XDF file of Lab Streaming Layer",
    rb"TDSm": "a LabVIEW TDMS file",
    rb"ABF[ 2]": "an Axon ABF file",
    rb"..\(C\) CED": "a Spike2 file",
    rb".{8}\.FIT": "a Garmin FIT file",
    rb"PAR1": "a Parquet table",
    rb"ARROW1|FEA1": "a Feather table",
    rb"SQLite format": "an SQLite database",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened because it can run any code",
    rb"ID3|fLaC|OggS|FORM....AIF|....ftyp": "sound or video, and not a plain WAV file",
}


def explain_binary(file: File) -> str:
    """Say what a file is that no reader matches, and what to do with it."""
    if file.path.suffix.lower() in (".dat", ".atr"):
        advice = f"If it is part of a WFDB record, put {file.path.stem}.hea beside it."
        return f"it is binary data. {advice}"
    kinds = (kind for start, kind in _BINARY.items() if re.match(start, file.head, re.DOTALL))
    return f"it is {next(kinds, 'binary data of a kind that ecglab does not know')}. {AS_CSV}"


def matches(file: File) -> bool:
    return not file.head or any(re.match(start, file.head, re.DOTALL) for start in _SIGNATURES)


def read(file: File) -> Contents:
    for start, reason in _SIGNATURES.items():
        if re.match(start, file.head, re.DOTALL):
            raise Unreadable(f"it is {reason}")
    raise Unreadable(EMPTY)
