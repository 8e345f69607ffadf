"""Each kind of answer, and the share that each kind of fault keeps."""

import json

import numpy as np
import pytest
from scipy import signal

from ecglab import Recording, filters
from ecglab.assignments import Demand, Slip, Variant, notebooks
from ecglab.assignments.marking import mark_part
from ecglab.tasks.verdict import Stop


def ask(kind, *arguments, **options):
    """Return a function that marks an answer as the grader does: through JSON."""
    variant = Variant("a", "A", np.random.default_rng(0))
    variant.task("A task", "")
    getattr(variant, kind)("x", *arguments, points=1, **options)
    part = variant._key.parts[0]

    def mark(given):
        share, verdict = mark_part(part, json.loads(json.dumps(part.form.read("x", given))))
        return round(share, 3), verdict.cause

    mark.part, mark.request = part, variant._sections[0].requests[0]
    return mark


def test_a_number():
    mark = ask("answer", 200, "", within="5%", slips=[Slip("halved", 100, "", 0.25)])
    assert [mark(x)[0] for x in (190, np.array([210]), 211, 104, 106)] == [1, 1, 0, 0.25, 0]
    assert mark(0.205) == mark(2e8) == (0.5, "wrong unit")


def test_a_list_in_any_order_and_a_choice():
    mark = ask("answer", [150, 50], "", within=1, any_order=True)
    assert [mark(x)[0] for x in ([50, 150], (150.5, 50), [50], [50, 150, 250])] == [1, 1, 0, 0]
    mark = ask("answer", "hum", "", options=["hum", "wander"])
    assert [mark(x)[0] for x in ("Hum", "wander")] == [1, 0]


@pytest.mark.parametrize("options", [["+3 dB", "-3 dB"], ["<", ">"], ["1.5", "15"], ["mV", "MV"]])
def test_choices_that_differ_only_in_a_sign_or_in_case_are_told_apart(options):
    for right in options:
        mark = ask("answer", right, "", options=options)
        assert [mark(option)[0] for option in options] == [option == right for option in options]


def test_choices_drawn_by_numpy_are_printed_as_words():
    options = list(np.array(["hum", "wander"]))
    assert "np.str_" not in ask("answer", options[0], "", options=options).request.text


def test_a_filter_in_any_form():
    demands = [
        Demand("deep", band=(50, 50), most_db=-40),
        Demand("flat", band=(0, 40), least_db=-0.5, most_db=0.1),
        Demand("small", max_order=2, keeps=0.5),
    ]
    notch = filters.notch(50, fs=500, q=25)
    mark, (b, a) = ask("filter", notch, "", demands), signal.iirnotch(50, 20, 500)
    assert [mark(x)[0] for x in [(b, a), signal.tf2sos(b, a), signal.tf2zpk(b, a)]] == [1, 1, 1]
    assert mark((b / b[0] * 1.1, a)) == (0.667, "wrong gain")
    assert mark(notch.then(notch)) == (0.5, "order too high")
    assert mark(signal.iirnotch(60, 20, 500)) == (0, "too little attenuation")
    assert mark(signal.iirnotch(50, 1, 500)) == (0, "pass band out of limits")
    assert mark((b, a[::-1])) == (0, "unstable")
    assert mark([0.0])[0] == mark([1.0])[0] == 0


def test_linear_phase_and_delay():
    mark = ask("filter", filters.Filter([1, 2, 1], [1], 100), "", [Demand("", max_delay=0.02)])
    assert mark([1, 2, 3, 2, 1])[0] == mark([0, 1, 2, 1])[0] == 1
    assert mark([0, 0, 1, 2, 1]) == (0, "delay too long")
    assert mark([1, 2, 3]) == mark(([1, 1], [1, 0.5])) == (0, "phase not linear")


def test_a_signal():
    truth, noise = np.random.default_rng(0).standard_normal((2, 2000))
    mark = ask("signal", Recording(truth, 100), truth, "", snr_db=20, margin=1)
    assert [mark(truth + 5 + size * noise)[0] for size in (0.09, 0.12, 0.16)] == [1, 0.5, 0]
    assert mark(np.roll(truth, 7)) == (0.5, "delay left in")
    assert mark(-truth) == (0.5, "gain not 1")
    assert mark(np.concatenate([noise[:100], truth[100:]]))[0] == 1


def test_a_function():
    slip = Slip("no root", lambda x: np.mean(x**2), "", 0.5)
    calls = [([1, 1],), (np.array([3.0, 4.0]),)]
    mark = ask("function", lambda x: np.sqrt(np.mean(x**2)), "", calls, within="1%", slips=[slip])
    assert mark(lambda x: np.linalg.norm(x) / len(x) ** 0.5)[0] == 1
    assert mark(lambda x: x @ x / len(x)) == (0.5, "no root")
    assert mark(lambda x: 1)[0] == 0


def test_the_worked_copy_of_a_function_passes_on_long_arrays_with_the_same_ends():
    calls = [(signal.unit_impulse(2000, n), 0.1) for n in (500, 700)]
    mark, names = ask("function", lambda x, k: k * x.argmax(), "", calls, within=0), {"np": np}
    exec(notebooks._worked(mark.request), names)
    assert mark(names["x"])[0] == 1


def test_the_handout_states_the_rule_that_a_function_leaves_its_arrays_alone():
    mark = ask("function", np.sort, "", [([2, 1],)], within=0)
    with pytest.raises(Stop, match="changed the array"):
        mark(lambda x: x.sort() or x)
    assert "must not change an array" in notebooks._asked(mark.request, with_points=False)


@pytest.mark.parametrize("sent", [None, "x", {}, [], [[]], [[[], []]], [None], 1e999, [[["a"], 1]]])
def test_nothing_that_a_process_sends_earns_points_or_stops_the_marking(sent):
    null = Demand("", band=(50, 50), most_db=-60)
    for mark in [
        ask("answer", 2, "", within=0.1),
        ask("answer", [2, 3], "", within=0.1, any_order=True),
        ask("filter", filters.Filter([1, 1], [1], 100), "", [null]),
        ask("function", lambda x: x, "", [(1,)], within=0),
        ask("signal", Recording([0, 1, 0], 1), [0, 1, 0], "", snr_db=9),
    ]:
        assert mark_part(mark.part, sent)[0] == 0
