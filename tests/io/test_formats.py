"""Workbooks, MATLAB, WFDB and EDF, and files that are none of the kinds we read."""

import gzip
import random
import re
import struct
import sys
import warnings
import zipfile
import zlib
from datetime import datetime, timedelta

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from scipy.io import savemat

import ecglab
from ecglab import EcglabError, EcglabWarning
from ecglab.io import limits
from tests.io.devices import COUNTS, FS, MV, OTHER, TIME, rows

PAIRS = list(zip(TIME.tolist(), MV.tolist(), strict=True))
NOON = datetime(2024, 2, 1, 12)


def workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, content in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in content:
            sheet.append(row)
    book.save(path)
    return path


def edf(path):
    signals = [
        edfio.EdfSignal(OTHER[:50], 25, label="Resp"),
        edfio.EdfSignal(1000 * MV[:500], FS, label="ECG II", physical_dimension="uV"),
    ]
    edfio.Edf(signals).write(path)
    return path


def record(folder):
    counts = np.where(np.arange(len(MV)) == 9, -32768, COUNTS).astype(int)[:, None]
    scales = {"fmt": ["16"], "adc_gain": [300], "baseline": [520]}
    wfdb.wrsamp("a", FS, ["mV"], ["II"], None, counts, write_dir=folder, **scales)
    wfdb.wrann("a", "atr", np.array([3, 90, 200, 300]), ["+", "N", "~", "V"], write_dir=folder)
    return folder / "a.hea"


SHEETS = {
    "title and empty rows": [["Lab 3"], [], ["t (s)", "ECG"], [], *PAIRS[:9], [], *PAIRS[9:], [""]],
    "away from the corner": [[], [None, None, "t", "ECG"], *([None, None, *p] for p in PAIRS)],
    "numbers as text": [["t", "ECG"], *([str(t), f" {x} "] for t, x in PAIRS)],
    "some as text with commas": [[t, str(x).replace(".", ",") if t > 2 else x] for t, x in PAIRS],
    "dates": [[NOON + timedelta(seconds=t), x] for t, x in PAIRS],
    "times of day": [[(NOON + timedelta(seconds=t)).time(), x] for t, x in PAIRS],
    "durations": [[timedelta(seconds=t), x] for t, x in PAIRS],
    "a rate above": [["Sampling rate", 250, "Hz"], [], ["ECG"], *([x] for x in MV)],
    "a rate beside": [[MV[0], None, "fs", 250], *([x] for x in MV[1:])],
    "pasted lines": [[line] for line in ("time,ecg\n" + rows("{t},{mv}")).splitlines()],
    "along a row": [["time", *TIME], ["ECG", *MV]],
}


@pytest.mark.parametrize("layout", SHEETS)
def test_worksheet(tmp_path, layout):
    rec = ecglab.load(workbook(tmp_path / "a.xlsx", Data=SHEETS[layout]))
    assert (rec.fs, rec.samples.tolist()) == (FS, MV.tolist())


@pytest.mark.parametrize("left", [[], [None], ["P01"]])
def test_an_empty_row_with_no_times_is_a_missing_sample(tmp_path, left):
    content = [[*left, x] for x in MV[:20]]
    content[5], content[8] = [], [*left, "#N/A"]
    with pytest.warns(EcglabWarning, match="empty row"):
        rec = ecglab.load(workbook(tmp_path / "a.xlsx", Data=content), fs=FS)
    assert np.flatnonzero(np.isnan(rec.samples)).tolist() == [5, 8]


def test_sheets_and_cells(tmp_path):
    sheets = {"Cover": [["Group", 7]], "Sheet_1": PAIRS, "Later": [[x] for x in OTHER], "Empty": []}
    path = workbook(tmp_path / "a.xlsx", **sheets)
    with pytest.warns(EcglabWarning, match="sheet= to read 'Later'"):
        assert ecglab.load(path).samples.tolist() == MV.tolist()
    for sheet in ["Sheet 1", "sheet1", 2, "2"]:
        part = ecglab.load(path, sheet=sheet, cells="$b$11:B110", fs=125)
        assert part.samples.tolist() == MV[10:110].tolist()
    assert ecglab.load(path, sheet=2, cells="A:B").fs == FS
    for options, message in [
        ({"sheet": "Data"}, "no sheet 'Data'.*'Cover', 'Sheet 1', 'Later' and 'Empty'"),
        ({"sheet": "Empty"}, "no numbers in sheet 'Empty'"),
        ({"sheet": 2, "cells": "F1:F9"}, "no numbers in cells F1:F9"),
        ({"cells": "1 to 100"}, "A1:A100"),
    ]:
        with pytest.raises(EcglabError, match=message):
            ecglab.load(path, **options)
    with pytest.warns(EcglabWarning, match="ends at row 600"):
        assert len(ecglab.load(path, sheet=3, cells="A1:A1000", fs=FS)) == 600


def rewritten(path, change, extra=None):
    """Pack a workbook again, with a change to its worksheet's XML."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()} | (extra or {})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content) if "worksheets/" in name else content)
    return path


def with_cells(path, places, value):
    book = openpyxl.Workbook()
    for pair in PAIRS[:200]:
        book.active.append(pair)
    for place in places:
        book.active[place] = value
        book.active[place].number_format = "0.00"
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("places", "where"),
    [
        (["XFD1"], "row 1 and column 16,384"),
        ([f"BXW{row}" for row in range(1, 200)], "row 6 and column 1,999"),
        (["A90000"], "row 90,000 and column 1"),
    ],
)
def test_a_stray_cell_far_from_the_table(tmp_path, places, where):
    path = with_cells(tmp_path / "a.xlsx", places, 1)
    with pytest.raises(EcglabError, match=f"nearly all empty.*{where}.*cells="):
        ecglab.load(path)
    assert ecglab.load(path, cells="A1:B200").samples.tolist() == MV[:200].tolist()
    only_formatted = with_cells(tmp_path / "b.xlsx", places, None)
    assert ecglab.load(only_formatted).samples.tolist() == MV[:200].tolist()


def test_a_long_table_far_to_the_right(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[[None] * 26 + list(pair) for pair in PAIRS])
    assert ecglab.load(path).samples.tolist() == MV.tolist()


def test_a_row_number_that_no_worksheet_has(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=PAIRS[:9])
    with pytest.raises(EcglabError, match="nearly all empty"):
        ecglab.load(rewritten(path, lambda xml: xml.replace(b'r="9"', b'r="2000000000"')))


def test_a_workbook_that_states_a_wrong_size(tmp_path):
    path = with_cells(tmp_path / "a.xlsx", [], None)
    rewritten(path, lambda xml: re.sub(rb'dimension ref="[\w:]+"', b'dimension ref="A1"', xml))
    assert len(ecglab.load(path)) == 200


def test_a_small_workbook_may_be_well_packed(tmp_path):
    white_picture = {"xl/media/image1.bmp": b"\xff" * 6_000_000}
    path = rewritten(workbook(tmp_path / "a.xlsx", Data=PAIRS[:9]), bytes, white_picture)
    assert len(ecglab.load(path)) == 9


def test_formulas_that_were_never_worked_out(tmp_path):
    with pytest.raises(EcglabError, match="formulas"):
        ecglab.load(workbook(tmp_path / "a.xlsx", Data=[["=SIN(ROW())"]] * 9), fs=FS)


@pytest.mark.parametrize(
    "variables",
    [
        {"x": MV, "Fs": 250},
        {"x": MV[:, None], "t": TIME, "peaks": [3, 90]},
        {"data": np.c_[TIME, MV]},
        {"data": np.c_[TIME, MV].T},
        {"run": {"ecg": MV, "resp": OTHER, "SampleRate": 250, "name": "rest"}},
        {"signal": MV, "Ts": 0.004},
        {"data": np.c_[OTHER, MV], "isi": 4, "isi_units": "ms", "labels": ["RSP", "ECG"]},
        {"data": np.c_[OTHER, MV], "fs": FS, "labels": np.array(["RSP", "ECG"], object)},
        {"cells": np.array(["rest", {"ecg": MV, "fs": FS}], object)},
        {"cells": np.array([[{"ecg": MV}, {"fs": FS}], [{"id": 1}, {"id": 2}]], object)},
    ],
)
def test_matlab(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    rec = ecglab.load(tmp_path / "a.mat")
    assert (rec.fs, rec.samples.tolist()) == (FS, MV.tolist())


def test_matlab_version_4_and_no_numbers(tmp_path):
    savemat(tmp_path / "a.mat", {"x": COUNTS.astype(np.uint16)}, format="4")
    assert ecglab.load(tmp_path / "a.mat", fs=FS).samples.tolist() == COUNTS.tolist()
    savemat(tmp_path / "a.mat", {"name": "rest", "fs": 250})
    with pytest.raises(EcglabError, match="no vector"):
        ecglab.load(tmp_path / "a.mat")


def test_matlab_with_biopac_units(tmp_path):
    names = {"labels": ["RSP", "ECG"], "units": ["V", "mV"]}
    savemat(tmp_path / "a.mat", {"data": np.c_[OTHER, MV], "fs": FS, **names})
    assert ecglab.load(tmp_path / "a.mat").unit == "mV"


@pytest.mark.parametrize(("gain", "means"), [(300, 300), (0, 200)])
def test_matlab_with_physionet_info(tmp_path, gain, means):
    savemat(tmp_path / "a.mat", {"val": np.r_[-32768, COUNTS].astype(np.int16)}, format="4")
    (tmp_path / "a.info").write_text(f"Sampling frequency: 250 Hz\n1\tII\t{gain}\t520\tmV\n")
    rec = ecglab.load(tmp_path / "a.info")
    np.testing.assert_allclose(rec.samples, np.r_[np.nan, (COUNTS - 520) / means])


def test_which_files_belong_to_a_wfdb_record(tmp_path):
    header = record(tmp_path)
    for name in ["a", "a.dat", "a.atr"]:
        assert ecglab.load(tmp_path / name).beats.tolist() == [90, 300]
    (tmp_path / "a.csv").write_text("t,ecg\n0,5\n0.004,7\n0.008,4\n")
    assert len(ecglab.load(tmp_path / "a.csv")) == 3
    (tmp_path / "a.atr").write_bytes((tmp_path / "a.atr").read_bytes()[:-4])
    with pytest.raises(EcglabError, match="a.atr, that is damaged"):
        ecglab.load(header)
    header.unlink()
    with pytest.raises(EcglabError, match="put a.hea beside it"):
        ecglab.load(tmp_path / "a.dat")


def test_a_paused_edf_recording(tmp_path):
    content = edfio.Edf([edfio.EdfSignal(MV[:500], FS)], annotations=[]).to_bytes()
    content = content.replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+5\x14\x14")
    (tmp_path / "a.edf").write_bytes(content)
    with pytest.warns(EcglabWarning, match="paused"):
        assert len(ecglab.load(tmp_path / "a.edf")) == 500


def test_wfdb(tmp_path):
    rec = ecglab.load(record(tmp_path))
    assert (rec.fs, rec.unit, rec.beats.tolist()) == (FS, "mV", [90, 300])
    assert np.isnan(rec.samples[9])
    np.testing.assert_allclose(rec.samples[10:], (COUNTS[10:] - 520) / 300)
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:500])
    with pytest.raises(EcglabError, match="cut short"):
        ecglab.load(tmp_path / "a.hea")
    (tmp_path / "a.dat").unlink()
    with pytest.raises(EcglabError, match="a.dat, which is missing"):
        ecglab.load(tmp_path / "a.hea")


def test_edf_channels_have_their_own_rates(tmp_path):
    rec = ecglab.load(edf(tmp_path / "a.edf"), unit="mV")
    np.testing.assert_allclose(rec.samples, MV[:500], atol=1e-4)
    assert (rec.fs, ecglab.load(tmp_path / "a.edf", channel="resp").fs) == (FS, 25)


@pytest.fixture(scope="module")
def binary_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("binary")
    savemat(folder / "a.mat", {"x": MV, "fs": FS}, do_compression=True)
    files = [folder / "a.mat", edf(folder / "a.edf"), workbook(folder / "a.xlsx", A=PAIRS[:50])]
    return {file.suffix: file.read_bytes() for file in files}


@pytest.mark.parametrize("kind", [".mat", ".edf", ".xlsx"])
def test_content_over_extension_and_cut_short(tmp_path, binary_files, kind):
    path = tmp_path / "a.csv"
    path.write_bytes(binary_files[kind])
    assert ecglab.load(path).fs == FS
    for share in [0.1, 0.5, 0.99]:
        path.write_bytes(binary_files[kind][: int(share * len(binary_files[kind]))])
        with pytest.raises(EcglabError, match="cut short"):
            ecglab.load(path)


@pytest.mark.parametrize("kind", [".mat", ".edf", ".xlsx"])
def test_damage_gives_a_recording_or_an_error(tmp_path, binary_files, kind):
    chance, outcomes = random.Random(0), set()
    for _ in range(40):
        content = bytearray(binary_files[kind])
        content[chance.randrange(1000)] = chance.choice(b"0-9 \0\xff")
        (tmp_path / "a").write_bytes(content)
        with warnings.catch_warnings(action="ignore", category=EcglabWarning):
            try:
                outcomes.add(type(ecglab.load(tmp_path / "a")))
            except EcglabError:
                outcomes.add(EcglabError)
    assert EcglabError in outcomes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"time,ecg\n", "no column of numbers"),
        (b"time,ecg\n0,\n0.1,\n0.2,\n", "no samples"),
        (b"time,CH1\n0,\n0.1,\n0.2,\n", "no signal"),
        (b"sample,x\n0,\n1,\n2,\n", "no signal"),
        (b"Dear all,\nthe lab is in room 12 on Monday.\n", "no column of numbers"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (b"\x89PNG\r\n", "picture"),
        (gzip.compress(b"1\n2\n"), "Unpack"),
        (b"<!DOCTYPE html>\n<p>1</p>", "web page"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "damaged"),
        (b"ALIVE\0\0\0\4\0\0\0", "Kardia"),
        (bytes(128) + b"DICM\2\0", "DICOM"),
        (b'{"a": [1, 2]}', "JSON"),
        (random.Random(0).randbytes(5000), "binary"),
        (bytes(5000), "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_content(tmp_path, content, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(EcglabError, match=f"Cannot read a.csv: .*{message}"):
        ecglab.load(tmp_path / "a.csv", fs=FS)


def test_bad_paths(tmp_path):
    with zipfile.ZipFile(tmp_path / "ECG.xlsx", "w") as archive:
        archive.writestr("a.csv", "1\n2\n")
    for path, message in [
        (tmp_path, "a folder"),
        (tmp_path / "ecg.xlsm", "Did you mean ECG.xlsx"),
        (tmp_path / "data" / "a.csv", "no folder"),
        (tmp_path / "ECG.xlsx", "Unpack"),
        (tmp_path / ("a" * 999), "Cannot read"),
        (None, "file's name"),
    ]:
        with pytest.raises(EcglabError, match=message):
            ecglab.load(path)


@pytest.mark.parametrize("library", ["xlrd", "wfdb", "edfio"])
def test_a_missing_library_is_named(tmp_path, monkeypatch, library):
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    paths = {"xlrd": tmp_path / "a.xls", "wfdb": record(tmp_path), "edfio": edf(tmp_path / "b")}
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(EcglabError, match=f"pip install {library}"):
        ecglab.load(paths[library])


def test_sizes_past_the_limits_are_refused_unread(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 51_000_000)
    packed = zlib.compress(struct.pack("<II", 14, limits.MAX_BYTES + 1))
    head = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    (tmp_path / "a.mat").write_bytes(head + struct.pack("<II", 15, len(packed)) + packed)
    record(tmp_path).write_text("a 1 250 600000000\na.dat 16 200 16 0 0 0 0 II\n")
    for name in ["a.xlsx", "a.mat", "a.hea"]:
        with pytest.raises(EcglabError, match="the limit is"):
            ecglab.load(tmp_path / name)
    monkeypatch.setattr("ecglab.io.read.MAX_BYTES", 100)
    with pytest.raises(EcglabError, match="1,200 bytes, and the limit is 100"):
        ecglab.load(tmp_path / "a.dat")


def test_only_long_work_shows_a_progress_bar(tmp_path, monkeypatch, capsys):
    for delay, is_shown in [(60, False), (0, True)]:
        monkeypatch.setattr(limits, "BAR_DELAY_S", delay)
        ecglab.save(ecglab.Recording(MV, FS), tmp_path / "a.csv")
        ecglab.load(tmp_path / "a.csv")
        shown = capsys.readouterr().err
        assert ("Saving" in shown, "Reading" in shown) == (is_shown, is_shown)
