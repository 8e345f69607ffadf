"""The diagnosis of mistakes that no task foresaw."""

import itertools
import json
import re
import sys

import numpy as np
import pytest
from scipy import ndimage, signal

import ecglab
from ecglab import EcglabError, filters
from ecglab.tasks import inputs
from ecglab.tasks.checking.judging import judge
from ecglab.tasks.checking.result import Result
from ecglab.tasks.diagnosis.program import Abandoned, Program
from ecglab.tasks.diagnosis.responses import describe_filter
from ecglab.tasks.diagnosis.trials import diagnose
from ecglab.tasks.registry import find_task
from ecglab.tasks.sheets import COUNT, Mistake, Wrong, below_nyquist, mix_ups
from ecglab.tasks.verdict import UNRECOGNISED, Status
from tests.needs import ROOT

X = np.random.default_rng(0).normal(size=40)
GAIN = """def blocker_gain_db(f, p, fs):
    z = np.exp(2j * np.pi * f / fs)
    g = (1 + p) / 2
    return 20 * np.log10(g * abs(z - 1) / abs(z - p))"""
MEAN = """def running_mean(x, m):
    y = np.zeros(len(x))
    for n in range(len(x)):
        leaving = x[n - m] if n >= m else 0
        y[n] = y[n - 1] + (x[n] - leaving) / m
    return y"""
ORDER = """def highpass_order(passband, stopband, ripple_db, attenuation_db, fs):
    k = np.sqrt((10 ** (attenuation_db / 10) - 1) / (10 ** (ripple_db / 10) - 1))
    ratio = np.tan(np.pi * passband / fs) / np.tan(np.pi * stopband / fs)
    return int(np.ceil(np.log(k) / np.log(ratio)))"""
LEVEL = """def st_level(x, peaks, fs):
    after, before = round(0.1 * fs), round(0.06 * fs)
    inside = peaks[(peaks >= before) & (peaks + after < len(x))]
    levels = x[inside + after] - x[inside - before]
    return levels[~np.isnan(levels)].mean()"""
METER = """class RateMeter:
    def __init__(self, fs):
        self.fs, self.recent = fs, []

    def add(self, interval):
        self.recent = [*self.recent, interval][-4:]
        return 60 * self.fs / np.mean(self.recent)"""


def diagnosed(task, *cells):
    """Run cells as a notebook would, and return the full verdict and the variables."""
    names = {"np": np, "signal": signal, "filters": filters, "__name__": "__main__"}
    for cell in cells:
        exec(cell, names)
    task = find_task(task)
    plain = judge(task, names[task.name], 0)
    verdict = diagnose(task, names[task.name], 0, plain, names, cells, seconds=10)
    assert verdict.status is plain.status is not Status.PASSED
    return verdict, names


def refusal(got, wanted, *mistakes, from_call=True, **options):
    with pytest.raises(Wrong) as failure:
        Result(got, "It is", from_call).expect(wanted, *mistakes, **options)
    return failure.value.verdict


@pytest.mark.parametrize(
    ("task", "code", "right", "slip", "line", "words"),
    [
        ("dc.gain", GAIN, "(1 + p) / 2", "1 + p / 2", "3", "brackets"),
        ("dc.gain", GAIN, "2j", "2", "2", "imaginary"),
        ("dc.gain", GAIN, "abs(z - p)", "abs(z - g)", "4", "`g` is not the variable"),
        ("dc.gain", GAIN, "f / fs", "f / 360", "2", "`360` is a fixed number"),
        ("difference.find_the_bug", MEAN, "    return", "        return", "6", "indented"),
        ("difference.find_the_bug", MEAN, "range(len(x))", "range(len(x) - 1)", "3", "off by one"),
        ("difference.find_the_bug", MEAN, "] - leaving", "] + leaving", "[45]", "sign"),
        ("own.st_level", LEVEL, "~np.isnan(levels)", "levels != np.nan", "5", "NaN equals nothing"),
        ("own.st_level", LEVEL, "round(0.1 * fs)", "0.1 * fs", "2", "whole number"),
        ("live.find_the_bug", METER, "[-4:]", "[:4]", "6", "wrong way round"),
        # The same slip twice.
        ("butterworth.find_the_bug", ORDER, "tan(np.pi", "tan(2 * np.pi", "3", "factor"),
    ],
)
def test_a_slip_is_traced_to_its_line_and_not_mended(task, code, right, slip, line, words):
    told = diagnosed(task, code.replace(right, slip))[0].message.partition("Look at line ")[2]
    assert re.match(line, told) and words in told
    assert right in slip or right not in told


def test_two_slips_are_both_found():
    code = MEAN.replace("zeros(len(x))", "zeros(len(x) / 1)").replace("n >= m", "n > m")
    message = diagnosed("difference.find_the_bug", code)[0].message
    assert re.findall(r"Look at line (\d)", message) == ["2", "4"]


def test_the_second_of_two_slips_is_quoted_without_the_mend_of_the_first():
    code = MEAN.replace("(x[n] - leaving) / m", "x[n + 1] - leaving / m")
    message = diagnosed("difference.find_the_bug", code)[0].message.partition("Look at")[2]
    assert "off by one" in message and "brackets" in message and "x[n]" not in message


def test_code_is_quoted_as_it_was_written():
    code = GAIN.replace("20 * np.log10(g * abs(z - 1) / abs(z - p))", "10 * np.log10(ρ)")
    code = code.replace("    return", "    ρ = (g*abs(z - 1)/abs(z - p))^2\n    return")
    assert "In `(g*abs(z - 1)/abs(z - p))^2`, `^` is" in diagnosed("dc.gain", code)[0].message


def test_a_slip_in_a_helper_from_another_cell_is_found():
    helper = "# My own\ndef half_sum(a, b):\n    return a + b / 2"
    verdict, _ = diagnosed("dc.gain", helper, GAIN.replace("(1 + p) / 2", "half_sum(1, p)"))
    assert "line 3:\n\n    return a + b / 2" in verdict.message and verdict.cause == "brackets"


def test_a_slip_in_the_working_of_a_value_is_found():
    cell = "ratio = 60 / 40\nprint(ratio)\nhum_down_db = 10 * np.log10(1 + ratio**3 * 2 / 2 + 0)"
    assert "Look at" not in diagnosed("butterworth.attenuation", cell)[0].message
    cell = "ratio = 60 / 40\nprint(ratio)\nhum_down_db = 10 * np.log10(1 + ratio**2 * 4)"
    verdict, _ = diagnosed("butterworth.attenuation", cell)
    assert verdict.cause == "brackets" and "line 3" in verdict.message


@pytest.mark.parametrize("guess", [95, 97, 101])
def test_a_typed_number_is_not_edited_into_the_answer(guess):
    verdict, _ = diagnosed("sampling.beat_to_beat", f"pulse_bpm = {guess}")
    assert verdict.cause == UNRECOGNISED and "Look at" not in verdict.message


def test_a_cause_that_fits_one_input_by_chance_is_withdrawn():
    # On the first input, 14 is also what comes of not pre-warping.
    code = ORDER.partition("\n")[0] + "\n    return 14"
    verdict, names = diagnosed("butterworth.find_the_bug", code)
    assert judge("butterworth.find_the_bug", names["highpass_order"], 0).cause == "no pre-warping"
    assert "warp" not in verdict.message


def test_an_edit_that_only_makes_up_for_a_known_mistake_is_not_told():
    code = "def narrowest_transition(d, a, fs):\n    return (a - 7.95) / 2.285 / d / (2 * np.pi)"
    verdict, _ = diagnosed("kaiser.budget", code)
    assert verdict.cause == "a factor of 2 too wide"
    assert "Look at" not in verdict.message and "whatever" not in verdict.message


def test_an_edit_that_meets_a_loose_specification_by_luck_is_not_told():
    verdict, _ = diagnosed("dc.design", "def choose_pole(fs):\n    return 0.995 ** (125 / fs)")
    assert verdict.cause == "pole too near 1" and "factor" not in verdict.message


@pytest.mark.parametrize(
    ("task", "code", "false_cause"),
    [
        # 30.3 / 20 times pi also rounds to the right order.
        ("butterworth.mystery", "hidden_filter = round(30.3 / 20), 35", "Look at"),
        # 360 / 300 happens to be 300 / 250.
        ("kaiser.delay", "true_time = round(12.4 - 300 / 360, 3)", "Look at"),
        ("analog.capacitor", "hidden_capacitor = 1.4e-7", "R_in"),
        ("cascade.find_delay", "def find_delay(x, y, fs):\n    return 0.4", "offset"),
        ("cascade.find_delay", "def find_delay(x, y, fs):\n    return 0.164", "Two mistakes"),
        ("difference.dc_gain", "def dc_gain(b, a):\n    return sum(b) / (sum(a) + 1e-12)", "as if"),
    ],
)
def test_a_coincidence_is_not_told_as_a_cause(task, code, false_cause):
    assert false_cause not in diagnosed(task, code)[0].message


def test_a_blunted_qrs_comes_with_the_cutoff_that_was_measured():
    def cascade(x, fs, mains):
        return filters.butterworth(12, 20.5, fs=fs).zero_phase(x)

    assert re.search(r"3 dB down at 2[01] Hz", judge("cascade.design", cascade, 0).message)


def test_an_argument_that_has_no_effect_is_named():
    code = "def blocker_gain_db(f, p, fs):\n    return -f / p"
    assert "whatever `fs` is" in diagnosed("dc.gain", code)[0].message


def test_trials_leave_no_trace(capsys, tmp_path):
    noted = "seen.append(1)\n    counts[0] += 1\n    print(np.random.rand())\n    g = 1 + p / 2"
    cells = "seen, counts = [], np.zeros(1)", GAIN.replace("g = (1 + p) / 2", noted)
    np.random.seed(1)  # noqa: NPY002
    verdict, names = diagnosed("dc.gain", *cells)
    assert verdict.cause == "brackets"
    # The one call is that of the check itself.
    assert names["seen"] == [1] and names["counts"] == [1]
    assert np.random.rand() == np.random.RandomState(1).rand(2)[1]  # noqa: NPY002
    assert capsys.readouterr() == ("", "") and sys.gettrace() is None

    log = tmp_path / "log.txt"
    writing = f"with open({str(log)!r}, 'a') as file: file.write('x')\n    g = 1 + p / 2"
    diagnosed("dc.gain", GAIN.replace("g = (1 + p) / 2", writing))
    assert log.read_text() == "x"


@pytest.mark.parametrize(
    "code",
    [
        "while True: pass",
        "while True:\n try:\n  while True: pass\n except BaseException: pass",
        "x = sum(1 for _ in iter(int, 1))",
        "def f(n): return n and f(n - 1) + f(n - 1)\nx = f(99)",
        "x = 9**9**9",
        "x = [0] * 10**9",
        "x = [0]\nwhile True: x *= 1000",
        "x = []\nx += [x, x]\nx = np.array(x)",
        "x = np.ones(10**9)",
        "x = np.arange(0, 1, 1e-9)",
        "x = np.roots(np.ones(5000))",
        "x = signal.butter(300, 0.2, output='sos')",
        "x = np.save('never', 1)",
        "x = input()",
        "breakpoint()",
        "from scipy.io import wavfile\nwavfile.write('never.wav', 8000, np.ones(3))",
    ],
)
def test_a_copy_that_runs_away_is_abandoned(code):
    body = "\n".join(f"    {line}" for line in code.splitlines())
    program = Program("f", {"np": np, "signal": signal}, [f"def f():\n{body}"])
    program.allow(0.02)
    with pytest.raises(Abandoned):
        program.run(program.tree)()


@pytest.mark.parametrize(
    ("got", "cause"),
    [
        (3 * X, "wrong scale"),
        (X + 2, "constant offset"),
        (np.roll(X, 7), "samples late"),
        (np.roll(X, -7), "samples early"),
        (X.round(1), "rounded"),
        (np.trunc(100 * X) / 100, "truncated"),
        (np.sort(X), "wrong order"),
        (np.abs(X), "sign lost"),
        (X[3:-2], "wrong length"),
        (np.where(np.arange(40) < 5, 0, X), "wrong at the start"),
        (np.where(np.arange(40) == 9, 0, X), "one value wrong"),
        (-np.cumsum(X), "summed, and sign reversed"),
        (np.cumsum(X) + np.sin(X) - X, "summed, and bent"),
        (X + np.cos(X), UNRECOGNISED),
    ],
)
def test_a_changed_array_is_recognised(got, cause):
    known = Mistake("summed", np.cumsum(X), ""), Mistake("bent", np.sin(X), "")
    assert refusal(got, X, *known).cause == cause


def test_a_mistake_is_matched_to_the_precision_of_the_task_and_no_further():
    seconds = Mistake("seconds", 0.024, "")
    assert refusal(0.0243, 96, seconds, within=2).cause == "seconds"
    assert refusal(1.5, 96, seconds, within=2).cause == UNRECOGNISED


def test_another_of_the_numbers_is_recognised():
    mistakes = mix_ups(lambda k, n, fs: k * fs / n, k=200, n=3000, fs=400)
    assert refusal(200 * 360 / 3000, 80 / 3, *mistakes).cause == "fixed fs"
    assert refusal(400 * 400 / 3000, 80 / 3, *mistakes).cause == "another of the numbers"


@pytest.mark.parametrize(("got", "possible"), [(-4, COUNT), (4.3, COUNT), (77, below_nyquist(100))])
def test_an_impossible_value_is_told_so_first(got, possible):
    advice = refusal(got, 5, possible=possible).message.partition("\n\n")[2]
    assert advice.startswith("That cannot be")


@pytest.mark.parametrize("factor", [0.5, 2, 0.25, 1000, 2 * np.pi, 1.1, 37.3])
def test_feedback_on_one_number_holds_no_way_to_work_it_out(factor):
    advice = refusal(37.3 * factor, 37.3, from_call=False).message.partition("\n\n")[2]
    assert not re.search(r"\d|half|double|twice|square|high|low", advice)


@pytest.mark.parametrize(
    ("task", "labels"),
    [
        ("spectrum.diagnose", ["50 Hz hum", "60 Hz hum", "wander", "muscle", "nothing"]),
        ("zero_phase.mystery", ["mean", "band-pass", "causal", "zero-phase"]),
    ],
)
def test_labels_cannot_be_found_one_at_a_time(task, labels):
    verdicts = [judge(task, list(guess), 0) for guess in itertools.product(labels, repeat=4)]
    told = [verdict.message.partition("\n\n")[2] for verdict in verdicts if not verdict.passed]
    assert len(told) == len(verdicts) - 1
    # All but the few that are one mix-up from right get the very same words.
    near = 4 * (len(labels) - 1) + 6
    assert told.count(told[0]) == len(told) - near
    assert not any(re.search(r"bed_|trace_", advice) for advice in told)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (signal.iirnotch(25, 25 / 0.02, fs=500), "a notch at 25 Hz, 0.02 Hz wide"),
        (signal.butter(4, 40, fs=500), "a low-pass with its cutoff at 40 Hz"),
        (signal.butter(2, 0.05, "high", fs=500), "a high-pass with its cutoff at 0.05 Hz"),
        (signal.butter(2, [5, 15], "bandpass", fs=500), "a band-pass from 5 to 15 Hz"),
        (signal.butter(3, [45, 55], "bandstop", fs=500), "a band-stop from 45 to 55 Hz"),
        (([1, 1], [1]), "a low-pass with its cutoff at 125 Hz, with a gain of up to 2"),
        (([0, 1], [1]), "a filter that passes every frequency"),
        (([1], [1, -1.5]), "an unstable filter, with a pole 1.5 from the origin"),
    ],
)
def test_a_filter_is_put_into_words(design, words):
    assert describe_filter(filters.Filter(*design, 500)) == words


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (([1, 2, 0, -1], [4, -3, 2]), "a wrong"),
        (([-1, 0, 2, 1], [4, -3, 1]), "b wrong"),
        (([2, 4, 0, -2], [4, -3, 1]), "gain wrong"),
    ],
)
def test_the_wrong_one_of_b_and_a_is_named(given, cause):
    assert judge("difference.coefficients", given, 0).cause == cause


def test_the_failing_call_can_be_repeated_as_the_message_says():
    calls = []

    def find_delay(x, y, fs):
        calls.append(y.copy())
        return -1

    class Trigger:
        def __init__(self, level, refractory):
            calls.append(level)

        def process(self, block):
            calls.append(block.copy())
            return []

    with pytest.raises(EcglabError, match="Run that check first"):
        inputs("own.rescue")
    for task, answer in [("cascade.find_delay", find_delay), ("live.trigger", Trigger)]:
        calls.clear()
        with pytest.raises(AssertionError) as failure:
            ecglab.check(task, answer)
        checked = calls.copy()
        code = "\n".join(re.findall(r"(?m)^    (.*)", str(failure.value).partition("To repeat")[2]))
        exec(code, {"ecglab": ecglab, answer.__name__: answer})
        assert len(calls) == 2 * len(checked) > 0
        assert all(map(np.array_equal, checked, calls[len(checked) :]))


def example(sheet, start):
    cells = json.loads(next((ROOT / "exercises").glob(f"{sheet}_*")).read_bytes())["cells"]
    text = "".join(line for cell in cells for line in cell["source"])
    return re.search(rf"(?s)```python\n({start}.*?)```", text)[1]


@pytest.mark.parametrize(("sheet", "start"), [("11", "humps ="), ("12", "class Tally")])
def test_an_example_in_a_task_gives_what_it_says(sheet, start):
    *steps, last = example(sheet, start).splitlines()
    names = {"np": np, "ndimage": ndimage, "signal": signal}
    exec("\n".join(steps), names)
    np.testing.assert_array_equal(*(eval(part, names) for part in last.split("#")))


def test_the_self_test_for_wander_agrees_with_the_check():
    for options, passes in [({"padtype": "even", "padlen": 750}, True), ({}, False)]:
        sos = signal.butter(2, 0.5, "highpass", fs=250, output="sos")
        names = {"np": np, "ecglab": ecglab, "plot": ecglab.plot}
        names["remove_wander"] = lambda x, fs, s=sos, o=options: signal.sosfiltfilt(s, x, **o)
        exec(example("08", "heart ="), names)
        assert (np.abs(names["error"] - np.median(names["error"])).max() < 0.05) == passes
