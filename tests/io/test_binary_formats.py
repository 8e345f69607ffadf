"""NumPy, WAV, BIOPAC and MATLAB 7.3 files of one known signal, whole and damaged."""
# ruff: noqa: E501

import io
import os
import random
import zipfile
from contextlib import suppress

import h5py
import numpy as np
import pytest

from ecglab import EcglabError
from tests.io.binary_files import acq, big_endian_wav, mat73, npy, npz, rf64, wav
from tests.io.devices import COUNTS, FS, MV, OTHER, TIME

RATE = {"fs": FS}
LEADS = np.array([MV, OTHER, -MV])
DATES = np.datetime64("2024-02-01T13:39") + np.arange(len(MV)) * np.timedelta64(4, "ms")
SIGNED = COUNTS - 520
CHANNELS = [(b"Resp", b"Volts", 4, SIGNED[::2]), (b"ECG (.5 - 35 Hz)", b"mV", 2, SIGNED), (b"Switch", b"", 1, np.zeros(1200))]  # fmt: skip

# name: (content, options, the samples, the warning that it must raise or None)
CASES = {
    "npy vector": (npy(MV), RATE, MV, None),
    "npy column of big-endian counts": (npy(np.c_[COUNTS].astype(">i2")), RATE, COUNTS, None),
    "npy leads by samples": (npy(LEADS), RATE, MV, "Several"),
    "npy samples by leads": (npy(LEADS.T.copy()), RATE | {"channel": 3}, -MV, None),
    "npy in Fortran order": (npy(np.asfortranarray(LEADS)), RATE | {"channel": 2}, OTHER, None),
    "npy batch of one": (npy(LEADS.T[np.newaxis]), RATE, MV, "Several"),
    "npy with times": (npy(np.c_[TIME, MV]), {}, MV, None),
    "npy structured": (npy(np.rec.fromarrays([DATES, OTHER, MV], names="at,resp,ecg")), {}, MV, None),
    "npz with fs": (npz(signal=MV, fs=250.0, r_peaks=[40, 290], name="Jo"), {}, MV, None),
    "npz with names": (npz(x=LEADS.T, sampling_rate=[250], leads=["I", "II", "V1"]), {"channel": "II"}, OTHER, None),
    "npz with a time for each rate": (npz(ppg=np.tile(OTHER, 2), t_ppg=np.arange(1200) / 500, ecg=MV, t_ecg=TIME), {}, MV, None),
    "npz with labels first": (npz(labels=np.arange(600) // 100, x=MV, fs=FS), {}, MV, None),
    "npz with a pickle beside": (npz(ecg=MV, fs=FS, meta={"a": 1}), {}, MV, "Left out 'meta'"),
    "npz with a stack beside": (npz(ecg=MV, fs=FS, beats=np.ones((5, 200, 2))), {}, MV, None),
    "wav 8": (wav(COUNTS // 4, 8, FS), {}, COUNTS // 4, None),
    "wav 16": (wav(SIGNED, 16, FS), {}, SIGNED, None),
    "wav 24 extensible": (wav(999 * SIGNED, 24, FS, extensible=True), {}, 999 * SIGNED, None),
    "wav 32": (wav(99_999 * SIGNED, 32, FS), {}, 99_999 * SIGNED, None),
    "wav float": (wav(MV, 32, FS, coding=3), {}, np.float32(MV), None),
    "wav big-endian": (big_endian_wav(999 * SIGNED, FS), {}, 999 * SIGNED, None),
    "wav RF64": (rf64(SIGNED, FS), {}, SIGNED, None),
    "wav with a silent side": (wav(np.c_[0 * SIGNED, SIGNED], 16, FS), {}, SIGNED, None),
    "wav cut in a frame": (wav(np.c_[COUNTS, SIGNED], 24, FS)[:-8], {"channel": "right"}, SIGNED[:-2], "cut short"),
    "wav never closed": (wav(SIGNED, 16, FS, declared=0), {}, SIGNED, "never closed"),
    "wav with tags after": (wav(SIGNED, 16, FS) + b"LIST\4\0\0\0INFO", {}, SIGNED, None),
    "acq at three rates": (acq(CHANNELS, 500), {}, 0.005 * SIGNED, None),
    "acq compressed": (acq(CHANNELS, 500, compressed=True), {"unit": "µV"}, 5 * SIGNED, None),
    "7.3 with Fs": (mat73({"x": MV, "Fs": 250.0, "who": "Jo"}), {}, MV, None),
    "7.3 struct": (mat73({"rec": {"data": LEADS.T, "Ts": 0.004, "labels": ["I", "II", "V1"]}}), {"channel": "V1"}, -MV, None),
    "7.3 cells and times": (mat73({"runs": [MV, OTHER], "t": TIME}), {"channel": "runs{2}"}, OTHER, None),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_samples_and_rate(read, case):
    content, options, samples, warns = CASES[case]
    rec = read(content, warns, **options)
    assert rec.fs == FS
    np.testing.assert_allclose(rec.samples, samples, rtol=1e-12)


def claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    return buffer.getvalue() + bytes(80)


def zipped(content, method):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        archive.writestr("x.npy", content)
    return buffer.getvalue()


def with_item(**options):
    return mat73({"fs": 250}, lambda root: root.create_dataset("ecg", dtype="f8", **options))


def linked(link):
    return mat73({"x": MV}, lambda root: root.update(ecg=link(root)))


# name: (what makes the content, the error)
REFUSED = {
    "a huge shape": (lambda: claiming((10**6, 10**6)), "the limit"),
    "a shape past the end": (lambda: claiming((10**8,)), "cut short"),
    "a zip bomb": (lambda: npz(x=np.zeros(7_000_000)), "once unpacked"),
    "bzip2": (lambda: zipped(npy(MV), zipfile.ZIP_BZIP2), "damaged"),
    "many recordings": (lambda: npz(X=np.ones((30, 100, 2)), y=np.arange(30) % 3), "many recordings"),
    "complex numbers": (lambda: npy(MV + 1j), "real numbers"),
    "ADPCM": (lambda: wav(SIGNED, 16, FS, coding=2), "compressed WAV"),
    "a cut acq": (lambda: acq(CHANNELS, 500)[:-999], "BIOPAC file that is damaged"),
    "an external link": (lambda: linked(lambda _: h5py.ExternalLink("other.mat", "/x")), "another file"),
    "external storage": (lambda: with_item(shape=(99,), external=[("other.bin", 0, 792)]), "another file"),
    "a circle of links": (lambda: linked(lambda root: root), "damaged|the limit"),
    "a huge dataset": (lambda: with_item(shape=(10**10,), chunks=(1000,)), "once unpacked"),
}  # fmt: skip


@pytest.mark.parametrize("case", REFUSED)
def test_refused(read, case):
    make, message = REFUSED[case]
    with pytest.raises(EcglabError, match=message):
        read(make(), fs=FS)


@pytest.mark.parametrize("save", [npy, lambda array: npz(x=array, fs=FS)])
def test_nothing_is_unpickled(read, tmp_path, save):
    class Payload:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    with pytest.raises(EcglabError, match="pickled"):
        read(save(np.array([Payload(), Payload()])), fs=FS)
    assert not (tmp_path / "ran").exists()


def damage(content, rng):
    """Change a few bytes, mostly in the headers, and sometimes cut the file short."""
    data = bytearray(content)
    for _ in range(rng.choice([1, 2, 8])):
        position = rng.randrange(min(len(data), rng.choice([24, 128, 3100, len(data)])))
        data[position] = rng.choice([0, 1, 127, 128, 255, rng.randrange(256), *b'9-[{",'])
    return bytes(data[: rng.choice([None, None, None, rng.randrange(len(data))])])


@pytest.mark.parametrize(
    "case", ["npy structured", "npz with names", "wav 24 extensible", "acq at three rates", "acq compressed"]
)  # fmt: skip
def test_a_damaged_file_is_read_or_gives_our_error(read, case):
    rng, refused = random.Random(0), 40
    for _ in range(40):
        with suppress(EcglabError):
            read(damage(CASES[case][0], rng), "")
            refused -= 1
    assert refused > 5
