import json
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecglab import EcglabError, Recording
from ecglab.io.table import blocks, repair
from tests.io.devices import COUNTS, DEVICES, FS, MV, TIME, edited, rows, table, with_nan


@pytest.mark.parametrize("device", DEVICES)
def test_device(read, device):
    text, samples, unit, warns, options = DEVICES[device]
    rec = read(text, warns, **options)
    np.testing.assert_allclose(rec.samples, samples, rtol=1e-9)
    assert (rec.fs, rec.unit) == (FS, unit)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(read, encoding, ending):
    text = "Gerät: Übung\nZeit (ms)\tEKG (µV)\n" + rows("{ms}\t{mv}")
    rec = read(text.replace("\n", ending).encode(encoding))
    assert (rec.fs, rec.unit, rec.samples.tolist()) == (FS, "µV", MV.tolist())


def test_russian_code_page(read):
    assert read(DEVICES["russian"][0].encode("cp1251")).unit == "mV"


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize("device", ["rigol", "labview, no times", "samsung", "pandas, dates"])
def test_letter_case(read, device, case):
    text, samples, unit, _, _ = DEVICES[device]
    rec = read(case(text))
    assert (rec.fs, rec.unit) == (FS, unit)
    np.testing.assert_allclose(rec.samples, samples)


@pytest.mark.parametrize("mark", ["!", "nan", "NaN", "Leads off!", "#N/A", "-", "inf", '""'])
def test_lead_off_marks_stay_in_place(read, mark):
    where = [0, 1, 300, 301, 302, 598]
    rec = read(edited(rows("{c}"), dict.fromkeys(where, mark)), "", fs=FS)
    first = 2 if mark == '""' else 0  # nothing shows that an empty first line is a sample
    np.testing.assert_array_equal(rec.samples, with_nan(COUNTS, where)[first:])


@pytest.mark.parametrize("pattern", ["{ms},{c}", "{at:%H:%M:%S}.{milli} -> {c}", "ECG:{c}"])
def test_lead_off_marks_in_other_logs(read, pattern):
    rec = read(edited(rows(pattern), dict.fromkeys(range(50, 60), "!")), "", fs=FS)
    np.testing.assert_array_equal(rec.samples, with_nan(COUNTS, slice(50, 60)))


def test_leads_off_for_a_long_time_at_first(read):
    rec = read("!\n" * 5000 + rows("{c}"), fs=FS)
    np.testing.assert_array_equal(rec.samples, np.r_[np.full(5000, np.nan), COUNTS])


def test_blank_cells(read):
    rec = read(table(TIME, [""] * 400 + MV[400:-1].tolist() + [""]))
    np.testing.assert_array_equal(rec.samples, with_nan(MV, [*range(400), -1]))
    rec = read(edited(rows("{mv}"), {7: ""}) + "\n\n", "1 empty row", fs=FS)
    np.testing.assert_array_equal(rec.samples, with_nan(MV, 7))


def test_words_in_a_cell_are_named(read):
    rec = read(edited(table(TIME), {11: "0.040,0.1x2"}), "'0.1x2' on line 12")
    np.testing.assert_array_equal(rec.samples, with_nan(MV, 10))


@pytest.mark.parametrize("first", ["0.000,about 1", "about 0,-0.1"])
def test_a_spoilt_first_row_is_not_taken_for_titles(read, first):
    rec = read(edited(table(TIME), {1: first}), "about")
    assert ("'ecg'" in repr(rec), rec.samples[-599:].tolist()) == (True, MV[1:].tolist())


def test_messages_between_samples_take_no_time(read):
    lines = rows("{c}").splitlines(keepends=True)
    text = "".join(line + ("BPM: 71\n" if n % 100 == 50 else "") for n, line in enumerate(lines))
    np.testing.assert_array_equal(read(text, "BPM", fs=FS).samples, COUNTS)


def test_cut_first_and_last_lines(read):
    rec = read(rows("{c}")[1:-2], "looks cut off", fs=FS)
    np.testing.assert_array_equal(rec.samples, with_nan(COUNTS, 0)[:-1])
    rec = read("12\n" + rows("{us},{c}"), "did not fit", fs=FS)
    np.testing.assert_array_equal(rec.samples, COUNTS)
    rec = read(rows("{us},{c}")[3:], "looks cut off")
    assert (rec.fs, rec.samples.tolist()) == (FS, COUNTS.tolist())


def test_two_lines_that_ran_together(read):
    text = edited("millis,ecg\n" + rows("{ms},{c}"), {101: "400,52404,520", 102: None})
    rec = read(text, "more numbers than columns")
    np.testing.assert_array_equal(rec.samples, with_nan(COUNTS, [100, 101]))


@pytest.mark.parametrize("remark", ['"moved', 'a","moved'])
def test_an_open_quote_swallows_nothing(read, remark):
    text = edited(table(TIME), {101: f"0.4,{MV[100]},{remark}", 201: f'0.8,{MV[200]},rest"'})
    np.testing.assert_array_equal(read(text, "").samples, MV)


def test_blocks_join_up(read, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 500)
    rec = read(edited(table(TIME), {501: "2.0,oops"}), "line 502")
    np.testing.assert_array_equal(rec.samples, with_nan(MV, 500))


def test_blocks_need_no_threads_in_a_browser(read, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 500)
    monkeypatch.setattr(blocks, "sys", SimpleNamespace(platform="emscripten"))
    monkeypatch.delattr(blocks.ThreadPoolExecutor, "submit")
    np.testing.assert_array_equal(read(table(TIME)).samples, MV)


def test_lines_that_grow_shorter_and_a_column_that_starts_late(read, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 500)
    remarks = {n + 1: f"{TIME[n]},,{'at rest ' * 9}" for n in range(50)}
    rec = read(edited(table(TIME), remarks))
    np.testing.assert_array_equal(rec.samples, with_nan(MV, slice(50)))


def test_empty_lines_are_found_across_chunks(read, monkeypatch):
    monkeypatch.setattr(repair, "_CHUNK", 7)
    text = edited(rows("{c}\n"), {20: "!"}).replace("\n", "\r\n")
    np.testing.assert_array_equal(read(text, fs=FS).samples, with_nan(COUNTS, 10))


def test_an_integer_of_over_64_bits(read):
    assert read(f"ecg\n5\n{10**25}\n-7\n", fs=FS).samples.tolist() == [5, 1e25, -7]


@pytest.mark.parametrize("pattern", ["{mv}", "{n},{mv}", "{byte}\t{o}\t{mv}"])
def test_no_rate_is_asked_for(read, pattern):
    with pytest.raises(EcglabError, match="fs=250"):
        read("Heart rate: 70\nMains: 50 Hz\nFilter: 0.5-40 Hz\n\n" + rows(pattern))


@pytest.mark.parametrize("line", ["Rate: 72", "FS: 3.3 V", "Frequency:,50.01Hz", "Interval: 4"])
def test_other_settings_are_not_the_rate(read, line):
    with pytest.raises(EcglabError, match="fs=250"):
        read(f"{line}\n" + rows("{mv}"))


@pytest.mark.parametrize("rate", ["1.000 Hz", "1,000 Hz", "1 000", "1,000 kHz", "1.000 kS/s", "1k"])
def test_spellings_of_a_thousand_hertz(read, rate):
    assert read(f"Sample rate; {rate}\n" + rows("{mv}")).fs == 1000


def test_a_stated_rate_that_is_far_too_slow(read):
    read("Sample time,10 s\n" + rows("{mv}"), "far too slow")


def test_bare_settings_above_the_samples(read):
    rec = read("1706794754.000000\n250.000000\n" + rows("{mv}"), "a setting", fs=FS)
    np.testing.assert_array_equal(rec.samples, [np.nan, np.nan, *MV])


@pytest.mark.parametrize("setting", ["0.004", "250"])
def test_a_rate_or_an_interval_above_the_samples(read, setting):
    rec = read(f"{setting}\n" + "".join(f"{value}\n" for value in MV - 2), "a setting", fs=FS)
    np.testing.assert_allclose(rec.samples, [np.nan, *(MV - 2)], rtol=1e-15)


def test_a_first_sample_of_zero_is_kept(read):
    sine = np.sin(np.arange(200) / 9).round(4)
    lines = "".join(f"{value:g}\n" for value in sine)
    for text, warns in [(lines, "taken as a sample"), ("ecg\n" + lines, None)]:
        np.testing.assert_array_equal(read(text, warns, fs=FS).samples, sine)
    assert read("0\n0.5\n0\n-0.5\n", fs=FS).samples.tolist() == [0, 0.5, 0, -0.5]
    assert read("0.000\n0.500\n1.000\n", fs=FS).samples.tolist() == [0, 0.5, 1]
    assert read("0\t1\n1\t12\n2\t15\n", fs=FS).samples.tolist() == [1, 12, 15]


def test_a_channel_slower_than_the_rows_is_reported(read):
    read(table(TIME, ["" if n % 2 else value for n, value in enumerate(MV)]), "slower than")


@pytest.mark.parametrize("row", range(1, 7))
def test_a_long_row_is_found_anywhere_in_a_block(read, monkeypatch, row):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 36)
    text = table(TIME[:30], COUNTS[:30])
    rec = read(edited(text, {row + 1: "1.000,52404,520"}), "more numbers than columns")
    np.testing.assert_array_equal(rec.samples, with_nan(COUNTS[:30], row))


def test_row_numbers_titled_time_are_not_a_rate(read):
    with pytest.raises(EcglabError, match="fs=250"):
        read("time,ecg\n" + rows("{n},{mv}"))


@pytest.mark.parametrize(("fs", "digits"), [(100, 2), (250, 3), (360, 3), (500, 3), (1000, 3)])
@pytest.mark.parametrize("lost", [[77], [5, 200, 201, 202, 410], list(range(100, 450))])
def test_dropped_samples_become_nan(read, fs, digits, lost):
    text = table(np.arange(len(MV)) / fs, digits=digits)
    rec = read(edited(text, {n + 1: None for n in lost}), f"{len(lost)} dropped sample")
    assert rec.fs == pytest.approx(fs, rel=1e-3)
    np.testing.assert_array_equal(rec.samples, with_nan(MV, lost))


@pytest.mark.parametrize("share", [0.02, 0.1, 0.3])
def test_many_dropped_samples(read, share):
    lost = 1 + np.flatnonzero(np.random.default_rng(0).random(len(MV) - 2) < share)
    rec = read(edited(table(TIME), dict.fromkeys(lost + 1)), "dropped")
    assert rec.fs == FS
    np.testing.assert_array_equal(rec.samples, with_nan(MV, lost))


@pytest.mark.parametrize("pattern", ["{n},{mv}", "{byte},{mv}"])
def test_a_counter_shows_dropped_samples(read, pattern):
    rec = read(edited(rows(pattern), {40: None, 511: None, 512: None}), "3 dropped", fs=FS)
    np.testing.assert_array_equal(rec.samples, with_nan(MV, [40, 511, 512]))


@pytest.mark.parametrize("seed", range(5))
def test_jitter_is_reported_and_opens_no_gap(read, seed):
    late = np.random.default_rng(seed).exponential(0.002, len(TIME))
    rec = read(table(np.maximum.accumulate(TIME + late)), "uneven")
    assert rec.fs == pytest.approx(FS, rel=5e-3)
    np.testing.assert_array_equal(rec.samples, MV)


def test_packets_that_share_a_time(read):
    text = table(TIME // 0.0399999 * 0.04)
    assert read(text, "repeated").fs == FS
    rec = read(edited(text, dict.fromkeys(range(201, 211))), "10 dropped")
    np.testing.assert_array_equal(rec.samples, with_nan(MV, slice(200, 210)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("lost", [[], list(range(1000, 1050))])
def test_packets_timed_afresh_as_they_arrive(read, seed, lost):
    x = np.tile(MV, 5)
    late = np.repeat(np.random.default_rng(seed).uniform(0, 0.03, len(x) // 50), 50)
    text = edited(table(np.arange(len(x)) / FS + late, x), {n + 1: None for n in lost})
    rec = read(text, "dropped" if lost else "uneven")
    assert rec.fs == pytest.approx(FS, rel=5e-3)
    np.testing.assert_array_equal(rec.samples[~np.isnan(rec.samples)], np.delete(x, lost))
    assert np.isnan(rec.samples).sum() == pytest.approx(len(lost), rel=0.2)


def test_rows_that_arrive_in_bursts_lose_nothing(read):
    steps = np.random.default_rng(0).uniform(0.0005, 0.001, len(MV))
    steps[5::10] += 0.0325
    rec = read(table(np.cumsum(steps)), "uneven")
    assert rec.fs == pytest.approx(FS, rel=0.01)
    np.testing.assert_array_equal(rec.samples, MV)


def test_times_in_whole_seconds(read):
    times = np.floor(0.3 + np.arange(3000) / FS)
    assert read(table(times, np.tile(MV, 5), digits=0), "repeated").fs == FS


def test_a_row_written_twice(read):
    rec = read(table(np.insert(TIME, 9, TIME[9]), np.insert(MV, 9, MV[9])), "repeated both")
    assert (rec.fs, rec.samples.tolist()) == (FS, MV.tolist())


@pytest.mark.parametrize(
    ("times", "warning"),
    [
        (np.r_[TIME[:350], TIME[:250]], "goes back"),
        (np.r_[TIME[:350], TIME[350:] + 1e7], "leap ahead"),
        (np.where(TIME == 1, 99, TIME), "out of place"),
        (np.where(TIME == 1, 0.01, TIME), "out of place"),
        (TIME[[0, 2, 1, *range(3, len(TIME))]], "uneven"),
    ],
)
def test_odd_times_are_reported(read, times, warning):
    rec = read(table(times), warning)
    assert (rec.fs, rec.samples.tolist()) == (FS, MV.tolist())


def test_a_change_of_rate_is_reported(read):
    read(table(np.cumsum(np.repeat([0.004, 0.005], 300))), "uneven")


def test_newest_first(read):
    np.testing.assert_array_equal(read(table(TIME[::-1], MV[::-1]), "reversed").samples, MV)


def test_a_header_repeated_for_a_second_block(read):
    block = "Interval=\t0.004 s\nChannelTitle=\tECG\nTopValue=\t148.5\n" + rows("{t}\t{mv}")
    np.testing.assert_array_equal(read(block * 2, "goes back").samples, np.tile(MV, 2))


def test_rates_that_disagree(read):
    assert read("Sample rate: 500 Hz\n" + table(TIME), "header states 500 Hz").fs == FS
    assert read(table(TIME), "You passed fs=360", fs=360).fs == 360
    assert read("Sample rate: 500 Hz\n" + rows("{mv}"), "states 500 Hz", fs=FS).fs == FS


def test_a_file_shorter_than_its_header_says(read):
    read(";Nr of samples,8000\n" + table(TIME), "cut short")


def test_start(read):
    assert read(table(TIME - 1.2)).start == read(DEVICES["rigol"][0]).start == -1.2
    assert read(DEVICES["epoch"][0]).start == read(DEVICES["over midnight"][0]).start == 0


def test_choice_of_channel(read):
    text = "t,ECG heart rate,{},{}\n" + rows("{t},70,{o},{mv}")
    rec = read(text.format("Resp", "ekg (mV)"))
    assert (rec.samples[0], "'Resp'" in repr(rec)) == (MV[0], True)
    read(text.format("A", "B"), "'A' was taken as the first. Pass channel=")
    for wanted in ["Lead II", "lead_ii", "II", "Lead II (mV)", 3, "3"]:
        assert read(text.format("Lead I", "Lead II (mV)"), channel=wanted).samples[0] == MV[0]
    for wanted in ["V5", 0, 4, ""]:
        with pytest.raises(EcglabError, match="no channel.*its own as channel=: .*'A' and 'B'"):
            read(text.format("A", "B"), channel=wanted)


def test_gain_and_unit(read):
    text = DEVICES["rigol"][0]
    np.testing.assert_allclose(read(text, gain=34, unit="mV").samples, MV / 34)
    np.testing.assert_allclose(read(text, gain=-1).samples, -MV / 1000)
    rec = read(table(TIME), unit="mV")
    assert (rec.unit, rec.samples.tolist()) == ("mV", MV.tolist())
    for options in [{"gain": 0}, {"gain": "a"}, {"fs": -1}, {"fs": np.nan}, {"cells": "A1:A9"}]:
        with pytest.raises(EcglabError, match=next(iter(options))):
            read(text, **options)


def gives_a_recording_or_an_error(read, content, fs):
    try:
        assert isinstance(read(content, "", fs=fs), Recording)
    except EcglabError as error:
        assert str(error).startswith("Cannot read lab.csv: ")


PIECES = [
    *"0123456789,,;;\t\t  \n\n\n\r..-+e\"'#!:[]|%",
    *["time", "ECG", " (ms)", "1e308", "1e-320", "9" * 25, "nan", "12:00:01.5", " -> ", "µV"],
    *["Sample rate", "Interval", " Hz", "# ecglab format,1\n", "1,2\n", "0.004\t1\n", "\0", "٣"],
]
rates = st.sampled_from([None, 250])


@settings(max_examples=100)
@given(st.binary(max_size=200), rates)
def test_any_bytes(read, content, fs):
    gives_a_recording_or_an_error(read, content, fs)


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=60).map("".join), rates)
def test_any_text_that_looks_like_a_table(read, content, fs):
    gives_a_recording_or_an_error(read, content, fs)


@settings(max_examples=150)
@given(
    st.sampled_from(list(DEVICES)),
    st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 9), st.sampled_from(PIECES))),
    rates,
)
def test_any_damage_to_an_export(read, device, edits, fs):
    text = DEVICES[device][0][:1500]
    for position, length, piece in edits:
        text = text[:position] + piece + text[position + length :]
    gives_a_recording_or_an_error(read, text, fs)


@given(
    st.lists(st.floats(-1e5, 1e5).map(lambda x: round(x, 4)), min_size=3, max_size=40),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), (" ", "."), ("|", ".")]),
    st.sampled_from([54, 125, 360, 1000]),
)
def test_any_numbers_come_back(read, values, marks, fs):
    separator, decimal = marks
    text = table(np.arange(len(values)) / fs, values, "time_s", digits=9)
    rec = read(text.replace(",", separator).replace(".", decimal))
    assert (rec.fs, rec.samples.tolist()) == (fs, values)


@pytest.mark.parametrize(
    ("pattern", "stub", "samples"),
    [
        ("{t},{mv},{o},0", "2.4,1", MV),
        ("{t},{mv},{o},0", "2.4,0.1\r\n", MV),
        ("{t}\t{mv:.4f}", "2.4\t0.0", MV),
        ("{t},{mv:.6e}", "2.4,-1.19", MV),
        ("{t},{mv} mV", "2.4,0.1", MV),
        ("{t},{mv}", "2.4,-", MV),
        ("{c}", "51", COUNTS),
        ("{at:%H:%M:%S}.{milli} -> {c}", "13:39:16.400 -> 5", COUNTS),
        ("ECG:{c},LO:0", "ECG:51", COUNTS),
    ],
)
def test_a_last_row_cut_short_is_no_sample(read, pattern, stub, samples):
    np.testing.assert_array_equal(read(rows(pattern) + stub, "cut off", fs=FS).samples, samples)


@pytest.mark.parametrize("last", ["99,", "99", "104"])
def test_a_whole_last_row_needs_no_line_ending(read, last):
    text = "".join(f"{100 + n % 7},\n" for n in range(60)) + last
    assert read(text, fs=FS).samples[-1] == int(last.strip(","))


@pytest.mark.parametrize("timing", [{"fs": FS}, {"time": TIME.tolist()}])
def test_a_short_list_beside_the_signal_is_not_taken_for_it(read, timing):
    text = json.dumps({"peaks": list(range(5, 600, 11)), **timing, "x": MV.tolist()})
    rec = read(text)
    assert (rec.fs, rec.samples.tolist()) == (FS, MV.tolist())


def test_line_noise_is_not_a_byte_order_mark(read):
    rec = read(b"\xff\xfe\x80\r\n" + rows("{mv}").encode(), "", fs=FS)
    np.testing.assert_array_equal(rec.samples, MV)
