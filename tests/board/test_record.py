import errno
import signal
import sys
import time
from contextlib import suppress

import numpy as np
import pytest
import serial
from click.testing import CliRunner
from serial.tools.list_ports_common import ListPortInfo

import ecglab
from ecglab.board.port import Board
from ecglab.cli import main
from tests.wire import COUNTS, FS, sketch_lines, termios

NAN = np.nan


@pytest.fixture
def record(wire, tmp_path, monkeypatch):
    """Run the command. At each of its reads the board takes one step: (bytes, seconds)."""

    def run(steps, *options, then=wire.unplug):
        steps = iter(steps)

        def step(_):
            wire.send(*following) if (following := next(steps, None)) else then()

        monkeypatch.setattr("ecglab.board.recorder.sleep", step)
        path = tmp_path / "ecg.csv"
        result = CliRunner().invoke(main, ["record", wire.port, "-o", str(path), *options])
        assert not isinstance(result.exception, Exception), result.exception
        return result, ecglab.load(path) if path.exists() else None

    return run


def paced(lines, fs=FS, burst=25):
    lines = list(lines)
    bursts = (lines[first : first + burst] for first in range(0, len(lines), burst))
    return [(b"".join(some), len(some) / fs) for some in bursts]


def bare(values):
    return [b"!\r\n" if np.isnan(value) else b"%d\r\n" % value for value in values]


def test_a_pulled_cable_keeps_all_that_has_arrived(record):
    result, rec = record(paced(sketch_lines(COUNTS[:2000])))
    np.testing.assert_array_equal(rec.samples, COUNTS[:2000])
    assert (rec.fs, rec.unit, result.exit_code) == (FS, "counts", 0)
    assert "was disconnected" in result.output


def test_less_than_a_second_can_be_asked_for(record):
    _, rec = record(paced(sketch_lines(COUNTS)), "--seconds", "0.2")
    np.testing.assert_array_equal(rec.samples, COUNTS[:50])


def test_seconds_are_cut_exactly_and_the_heart_rate_is_shown(record, monkeypatch):
    monkeypatch.setattr("tqdm.std.time", iter(range(10**6)).__next__)
    result, rec = record(paced(sketch_lines(COUNTS), burst=70), "--seconds", "10")
    np.testing.assert_array_equal(rec.samples, COUNTS[:2500])
    assert "s of 10 |" in result.stderr
    assert "Heart rate 75 bpm" in result.stderr


def test_a_board_that_falls_silent_early_is_an_error_but_is_saved(record, wire):
    steps = paced(sketch_lines(COUNTS[:1000]))
    result, rec = record(steps, "--seconds", "60", then=lambda: wire.send(b"", 1))
    assert (result.exit_code, len(rec)) == (1, 1000)
    assert "has sent no sample for 10 s" in result.output


@pytest.mark.parametrize("length", [100, 1000])
@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_all_that_has_arrived(record, kind, length):
    before = signal.getsignal(kind)
    steps = paced(sketch_lines(COUNTS[:length]))
    result, rec = record(steps, then=lambda: signal.raise_signal(kind))
    np.testing.assert_array_equal(rec.samples, COUNTS[:length])
    assert (result.exit_code, signal.getsignal(kind)) == (0, before)


def test_a_killed_process_leaves_a_file_that_loads(wire, tmp_path):
    path = tmp_path / "ecg.csv"
    lines = list(sketch_lines(COUNTS[:300]))
    with wire.start_recording("-o", path) as process:
        for stop in 150, 300:
            wire.write(b"".join(lines[stop - 150 : stop]))
            while process.poll() is None and f"{stop:010}" not in path_text(path):
                time.sleep(0.02)
        process.kill()
    rec = ecglab.load(path)
    np.testing.assert_array_equal(rec.samples, COUNTS[:300])
    assert rec.fs == FS
    assert "cut off" in " ".join(rec.notes)


def path_text(path):
    with suppress(FileNotFoundError):
        return path.read_text()
    return ""


def test_lost_and_damaged_lines_are_nan_across_the_counters_wrap(record):
    lines, expected = list(sketch_lines(COUNTS[:2000], first=64_500)), COUNTS[:2000].copy()
    lines[1030:1045] = [b""] * 15  # 65,536 falls among these
    lines[700], lines[800], lines[900] = b"6\xf00,41\n", b"31,400,0\n", lines[900][:-1]
    lines[1200] = lines[1200].replace(b",0\n", b",1\n")
    expected[[*range(1030, 1045), 700, 800, 900, 901, 1200]] = NAN
    result, rec = record(paced(lines))
    np.testing.assert_array_equal(rec.samples, expected)
    assert "19 samples lost" in result.output
    assert "off for 1 sample" in result.output


def test_a_reset_leaves_a_gap_as_long_as_it_took(record):
    first, second = (paced(sketch_lines(part)) for part in (COUNTS[:1000], COUNTS[1000:2000]))
    result, rec = record([*first, (b"\0\xff", 1.5), *second])
    np.testing.assert_array_equal(rec.samples[np.isfinite(rec.samples)], COUNTS[:2000])
    assert np.isnan(rec.samples).sum() / FS == pytest.approx(1.5, abs=0.11)
    assert "restarted 1 time" in result.output


@pytest.mark.parametrize("lines", [sketch_lines, bare])
def test_stale_lines_and_junk_at_the_start_are_dropped(record, lines):
    stale = b"".join(lines([7] * 40))[2:]
    junk = b"\xf8\x00\xfe\x80" * 10 + b"\r\nAD8232 ready\r\n"
    _, rec = record([(stale, 0.05), (junk, 1.5), *paced(lines(COUNTS[:1000]))])
    assert len(rec) >= 999  # The first line after junk may have lost digits.
    np.testing.assert_array_equal(rec.samples, COUNTS[1000 - len(rec) : 1000])


def test_the_rate_of_bare_numbers_is_measured_through_uneven_bursts(record):
    rng = np.random.default_rng(0)
    values = np.where(abs(np.arange(4000) - 2000) < 200, NAN, COUNTS[:4000])
    times = np.cumsum(rng.uniform(0.01, 0.2, 200))
    sent = (np.maximum(times - rng.uniform(0, 0.01, 200), 0) * 187.3).astype(int)
    lines = map(b"".join, np.split(np.array(bare(values), object), sent))
    steps = [step for step in zip(lines, np.diff(times, prepend=0), strict=False) if step[0]]
    result, rec = record([(b"12\r\n", 0), *steps])
    assert rec.fs == pytest.approx(187.3, rel=1e-3)
    np.testing.assert_array_equal(rec.samples, values[: sent[-1]])
    assert "measured by this computer's clock" in result.output


def test_a_loop_that_prints_leads_off_faster_keeps_its_time(record):
    """At 9600 baud, five bytes make 192 lines a second, and three make 320."""
    on, off = paced(bare(COUNTS[:960]), 192, 12), paced(bare([NAN] * 3200), 320, 20)
    _, rec = record([*on, *off, *on])
    assert rec.fs == pytest.approx(192, rel=1e-3)
    assert rec.duration == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_pause_in_bare_numbers_is_a_gap_unless_they_catch_up(record, is_lost):
    lines = [b"\n", *bare(COUNTS[:3000])]
    late = b"" if is_lost else b"".join(lines[1001:1501])
    _, rec = record([*paced(lines[:1001]), (late, 2), *paced(lines[1501:])], "--fs", "250")
    assert (rec.fs, len(rec)) == (250, pytest.approx(3000, abs=2))
    assert np.isnan(rec.samples).sum() == pytest.approx(500 * is_lost, abs=2)


def as_heard(data, ratio):
    """Return what a UART makes of `data`, if it listens `ratio` times as fast as that was sent."""
    bits = "".join(f"1{byte:08b}0"[::-1] for byte in data) + "1" * 200
    heard, at = [], 0.0
    while (start := bits.find("0", int(at))) >= 0:
        at = max(at, start)
        heard.append(sum(int(bits[int(at + (k + 1.5) / ratio)]) << k for k in range(8)))
        at += 9.5 / ratio
    return bytes(heard)


def test_the_baud_rate_is_found(record, wire):
    steps = paced(bare(COUNTS[:1500]), burst=10)
    result, rec = record(
        (data if wire.is_at_9600_baud else as_heard(data, 12), seconds) for data, seconds in steps
    )
    assert len(rec) > 1300
    np.testing.assert_array_equal(rec.samples, COUNTS[1500 - len(rec) : 1500])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (as_heard(b"".join(sketch_lines(COUNTS[:250])), 1 / 12), "unreadable at 9600 baud"),
        (b"", "sent nothing in 10 s"),
        (b"BPM: 72\r\n", "'BPM: 72', and not a steady stream"),
        (b"512,513\r\n", "'512,513', and not a steady stream"),
    ],
    ids=["baud", "silence", "words", "columns"],
)
def test_with_no_samples_it_says_why_and_leaves_no_file(record, data, message):
    result, rec = record([(data, 0.25)] * 60, "--baud", "9600")
    assert (result.exit_code, rec) == (1, None)
    assert message in result.output


def refuse_settings(*_):
    raise termios.error(errno.EINVAL, "Invalid argument")


def test_a_driver_that_refuses_to_open_is_explained(record, monkeypatch):
    monkeypatch.setattr(termios, "tcsetattr", refuse_settings)
    result, _ = record([])
    assert "does not work as a serial port at 115200 baud" in result.output


def test_a_baud_rate_that_the_driver_refuses_is_passed_over(record, monkeypatch):
    def steps():
        monkeypatch.setattr(termios, "tcsetattr", refuse_settings)
        yield from [(b"\xff" * 50, 0.25)] * 60

    result, _ = record(steps())
    assert "unreadable at the usual baud rates" in result.output


def test_a_file_is_never_overwritten(record, tmp_path):
    ecglab.save(ecglab.Recording([1, 2], 5), tmp_path / "ecg.csv")
    result, rec = record(paced(sketch_lines(COUNTS[:1000])))
    assert (result.exit_code, rec.samples.tolist()) == (1, [1, 2])


@pytest.mark.parametrize("options", ["--seconds 0", "--seconds nan", "--fs -1", "-o ecg.xlsx"])
def test_bad_options_are_refused(record, options):
    result, rec = record(paced(sketch_lines(COUNTS[:1000])), *options.split())
    assert (result.exit_code > 0, rec) == (True, None)


def test_a_busy_port_is_explained(record, wire):
    other = Board(wire.port)
    assert "Close the Arduino IDE's Serial Monitor" in record([])[0].output
    other.close()


@pytest.mark.parametrize(
    ("port", "error", "advice"),
    [
        ([], None, "Name a port"),
        (["/dev/ttyACM0"], (errno.EACCES, "Permission denied"), "usermod -aG dialout"),
        (["COM4"], ("could not open port: FileNotFoundError(2, ...)",), "no such port"),
        (["COM3"], ("could not open port: PermissionError(13, ...)",), "another program"),
    ],
)
def test_a_port_that_cannot_be_used_lists_the_ports(monkeypatch, tmp_path, port, error, advice):
    def refuse(name, *_, **__):
        assert [name] == port
        raise serial.SerialException(*error)

    monkeypatch.setattr(serial, "Serial", refuse)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [ListPortInfo("COM3")])
    result = CliRunner().invoke(main, ["record", *port, "-o", str(tmp_path / "ecg.csv")])
    assert (result.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert advice in result.output
    assert "The ports here are COM3." in result.output


def test_without_pyserial_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", None)
    assert "pip install pyserial" in CliRunner().invoke(main, ["record"]).output
