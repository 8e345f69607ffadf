"""Each case is a simulated file that is misread if one rule of `timebase` is removed."""

import numpy as np
import pytest

from ecglab import EcglabError
from tests.io.devices import FS, MV, TIME, edited, rows, table, with_nan

N = np.arange(len(MV))


def jitter(seconds, seed=0):
    return np.random.default_rng(seed).uniform(-seconds, seconds, len(N))


def without(text, lost):
    return edited(text, {n + 1: None for n in lost})


def two_clocks(titles, first, second):
    cells = zip(first, second, MV, strict=True)
    return f"{titles},ecg\n" + "".join(f"{a:.4f},{b:.4f},{x}\n" for a, b, x in cells)


# name: (text, rate, the warning that it must raise or None)
RATES = {
    "millis in the title": (table(4 * N, title="Milliseconds since start"), FS, None),
    "the header shows the unit": ("fs = 250\n" + table(TIME / 60, MV, "time", 10), FS, None),
    "bare seconds would be too slow": (table(N / 10, title="time"), 10, "No unit"),
    "a known unit first": (two_clocks("clock,t (s)", 131 * N, TIME), FS, None),
    "the finer clock": (two_clocks("Time (s),t (s)", N // 10 * 0.04, TIME), FS, None),
    "the more even clock": (two_clocks("Time (s),t (s)", TIME + jitter(0.001), TIME), FS, None),
    "a crystal's error": ("fs = 250\n" + table(N / 250.1, digits=9), FS, None),
    "a header within the jitter": ("fs = 250\n" + table(N / 250.35 + jitter(0.0015)), FS, "uneven"),
    "a rounded interval": ("Interval = 0.002778 s\n" + table(N / 360), 360, None),
    "a rounded step, added up": (table(N * 0.00277778, digits=8), 360, None),
    "times rounded to 1 ms": (table(N / 360, digits=3), 360, None),
    "a blank time": (edited(table(TIME), {9: f",{MV[8]}"}), FS, None),
}


@pytest.mark.parametrize("case", RATES)
def test_rate(read, case):
    text, fs, warns = RATES[case]
    rec = read(text, warns)
    assert (rec.fs, rec.samples.tolist()) == (fs, MV.tolist())


def test_rounded_times_are_noted(read):
    assert "rounded or a little uneven" in repr(read(table(N / 360, digits=3)))


def test_jitter_does_not_hide_a_fast_clock(read):
    late = np.r_[0, np.abs(jitter(0.003))[1:-1], 0]
    assert read(table(N / 250.4 + late), "uneven").fs == pytest.approx(250.4, abs=0.1)


def test_whole_seconds_cannot_overrule_the_header(read):
    seconds = np.repeat(np.arange(5), [100, 246, 256, 252, 100])
    rec = read("fs = 250\n" + table(seconds, np.resize(MV, len(seconds))), "repeated")
    assert rec.fs == FS


def test_dates_with_no_seconds(read):
    cells = (f"21/12/2026 15:{30 + n // 1500},{MV[n % 600]}\n" for n in range(4600))
    assert read("Date,ecg\n" + "".join(cells), "repeated").fs == 25


def test_times_on_every_other_row(read):
    cells = (f"{TIME[n] if n % 2 else ''},{MV[n]}\n" for n in range(500))
    rec = read("t,ecg\n" + "".join(cells))
    assert (rec.fs, rec.start, len(rec)) == (FS, 0, 500)


def test_times_that_give_an_absurd_rate(read):
    with pytest.raises(EcglabError, match="fs=250"):
        read("t (s),ecg\n0,5\n1e-300,7\n2e-300,4\n")


@pytest.mark.parametrize(("fs", "late"), [(750, 0), (960, 0), (850, 0.0003)])
def test_milliseconds_at_under_1_khz_lose_nothing(read, fs, late):
    milliseconds = np.round(1000 * (N / fs + jitter(late)))
    rec = read("".join(f"{t:.0f}\t{x}\n" for t, x in zip(milliseconds, MV, strict=True)), "uneven")
    assert rec.fs == pytest.approx(fs, rel=2e-3)
    np.testing.assert_array_equal(rec.samples, MV)


def some_rows(share, seed=0):
    return 1 + np.flatnonzero(np.random.default_rng(seed).random(len(N) - 2) < share)


# name: (times, decimals, rate, the rows that are lost)
LOSSES = {
    "regular losses in one stretch": (N / 1000, 3, 1000, range(100, 200, 10)),
    "every 18th, after a step rounded up": (N / 360, 3, 360, range(1, 590, 18)),
    "every 9th, after a step rounded down": (N / 360, 3, 360, range(2, 590, 9)),
    "many, in rounded times": (N / 360, 3, 360, some_rows(0.05)),
    "four in ten, on a grid": (TIME, 6, FS, some_rows(0.4)),
    "one in twenty, with jitter": (
        TIME + jitter(0.0004),
        6,
        pytest.approx(FS, rel=0.01),
        some_rows(0.05),
    ),
}


@pytest.mark.parametrize("case", LOSSES)
def test_lost_samples(read, case):
    times, digits, fs, lost = LOSSES[case]
    rec = read(without(table(times, digits=digits), lost), f"{len(lost)} dropped")
    assert rec.fs == fs
    np.testing.assert_array_equal(rec.samples, with_nan(MV, list(lost)))


def in_bursts(ends):
    """Return when each row is logged, if a buffer is emptied just before each row of `ends`."""
    burst = np.searchsorted(ends, N, side="right")
    reading = np.cumsum(np.random.default_rng(0).uniform(5e-5, 2e-4, len(N)))
    return ends[burst] / FS + reading - reading[np.r_[0, ends][burst]]


@pytest.mark.parametrize("digits", [3, 6])
@pytest.mark.parametrize("sizes", [[110] * 6, [32] * 19, [30, 90, 140, 70, 120, 100, 130]])
def test_a_few_bursts_give_the_true_rate(read, sizes, digits):
    rec = read(table(in_bursts(np.cumsum(sizes)), digits=digits), "uneven")
    assert rec.fs == pytest.approx(FS, rel=2e-3)
    np.testing.assert_array_equal(rec.samples, MV)


def test_a_lost_burst_is_a_gap(read):
    text = without(table(in_bursts(np.arange(50, 601, 50))), range(300, 350))
    np.testing.assert_array_equal(read(text, "50 dropped").samples, with_nan(MV, slice(300, 350)))


@pytest.mark.parametrize(("pauses", "late"), [([9] * 5, 0), ([4, 20, 9, 33, 14], 0.0005)])
def test_pauses_are_not_the_waits_between_bursts(read, pauses, late):
    times = TIME + np.cumsum([0, *pauses])[N // 100] + jitter(late)
    assert read(table(times), "in 5 gaps").fs == pytest.approx(FS, rel=5e-3)


def test_a_loop_that_is_slow_every_third_time_loses_nothing(read):
    times = np.cumsum(np.resize([0.003, 0.003, 0.0052], len(N)) + jitter(0.0001))
    np.testing.assert_array_equal(read(table(times), "uneven").samples, MV)


def test_a_flat_line_with_a_coarse_clock_has_no_duplicates(read):
    assert len(read(table(N / 1100, [1023] * len(N), digits=3), "All the samples")) == len(N)


def test_one_wrong_sample_number_is_no_gap(read):
    rec = read(edited(rows("{n},{mv}"), {50: f"80,{MV[50]}"}), fs=FS)
    np.testing.assert_array_equal(rec.samples, MV)


def test_sample_numbers_that_go_back(read):
    text = "".join(f"{n},{x}\n" for n, x in zip(np.r_[N[:300], N[100:400]], MV, strict=True))
    np.testing.assert_array_equal(read(text, "go back in 1 place", fs=FS).samples, MV)


def counted_rows(counter, times, kept=N):
    cells = (f"{counter[n]},{MV[n]},{times[n]:.6f}\n" for n in kept)
    return "%Sample Rate = 250 Hz\nSample Index,ecg,Timestamp\n" + "".join(cells)


@pytest.mark.parametrize("first", [[151, 152, 153, 154], range(250)])
@pytest.mark.parametrize("times", [TIME, N // 8 * 0.032 + np.sqrt(N % 8) * 1e-4])
def test_a_counter_that_restarts_with_no_gap_in_the_times_drops_nothing(read, first, times):
    rec = read(counted_rows(np.r_[first, N % 256], times), "")
    assert (rec.fs, rec.samples.tolist()) == (FS, MV.tolist())


def test_a_loss_across_a_wrap_of_the_counter_is_still_a_loss(read):
    rec = read(counted_rows(N % 256, TIME, np.r_[N[:500], N[530:]]), "sample numbers show 30")
    np.testing.assert_array_equal(rec.samples, with_nan(MV, slice(500, 530)))


def test_a_counter_cannot_overrule_times_that_agree_with_the_stated_rate(read):
    rec = read(counted_rows(np.where(N < 4, N, N + 100) % 256, TIME), "show no loss")
    assert (rec.fs, rec.samples.tolist()) == (FS, MV.tolist())


@pytest.mark.parametrize("fs", [125, 250, 500])
def test_the_coarse_clock_of_windows_shows_no_gaps(read, fs):
    cells = (f"{n / fs // (1 / 64) / 64:.3f},{MV[n % 600]}\n" for n in range(5 * fs))
    rec = read("time (s),ecg\n" + "".join(cells), "repeated")
    assert len(rec) == 5 * fs and rec.fs == pytest.approx(fs, rel=0.005)
