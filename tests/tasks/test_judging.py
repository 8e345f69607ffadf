import functools
import linecache
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

from ecglab import EcglabError, Recording, filters
from ecglab.tasks import mystery
from ecglab.tasks.checking.judging import judge
from ecglab.tasks.checking.result import Result
from ecglab.tasks.sheets import FILTERING, Sheet
from ecglab.tasks.verdict import UNRECOGNISED, Status
from ecglab.tasks.wording import to_html

sheet = Sheet("99_trial", "Trial")


@sheet.task("trial.sum", "running_sum", points=1, hints=[], forbid=FILTERING)
def running_sum(answer, rng):
    x = rng.normal(size=12)
    answer.call(x).expect(np.cumsum(x))


def tried(function):
    return judge(sheet.tasks[0], function, seed=0)


def typed_in_a_cell(source):
    """Define `running_sum` as IPython would, so that its lines can be looked up."""
    linecache.cache["<cell>"] = (len(source), None, source.splitlines(keepends=True), "<cell>")
    names = {"np": np, "__name__": "__main__"}
    exec(compile(source, "<cell>", "exec"), names)
    return names["running_sum"]


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        lambda y: y[:, None],
        lambda y: y[None],
        lambda y: y.astype(np.float32),
        lambda y: y + 0j,
        lambda y: [Fraction(value) for value in y],
        lambda y: Recording(y, fs=100),
    ],
)
def test_a_right_result_passes_in_any_reasonable_form(form):
    assert tried(lambda x: form(np.cumsum(x))).passed


def test_prints_and_warnings_neither_show_nor_cost(capsys):
    def chatty(x):
        print("working" * 1000)
        print("trouble", file=sys.stderr)
        warnings.warn("mind out", RuntimeWarning, stacklevel=1)
        np.ones(1) / 0
        return np.cumsum(x)

    assert tried(chatty).passed
    assert capsys.readouterr() == ("", "")


def test_a_failure_shows_the_start_of_what_was_printed():
    def chatty(x):
        for n in range(10_000):
            print("step", n)
        return x

    message = tried(chatty).message
    assert "    step 0\n    step 1" in message and len(message) < 600


@pytest.mark.parametrize(
    ("cause", "function"),
    [
        ("prints instead of returning", lambda x: print(np.cumsum(x))),
        ("returns nothing", lambda x: np.cumsum(x).sort()),
        ("changes its input", lambda x: np.cumsum(x, out=x)),
        ("integer output", lambda x: np.cumsum(x).astype(int)),
        ("length off by one", lambda x: np.cumsum(x)[1:]),
        ("wrong length", lambda x: x.sum()),
        ("wrong shape", lambda x: np.outer(x, x)),
        ("sign reversed", lambda x: -np.cumsum(x)),
        ("wrong scale", lambda x: 36 * np.cumsum(x)),
        ("one sample late", lambda x: np.cumsum(x) - x),
        ("one sample early", lambda x: np.roll(np.cumsum(x), -1)),
        ("back to front", lambda x: np.cumsum(x)[::-1]),
        ("all zeros", np.zeros_like),
        ("NaN or infinity", lambda x: x / 0),
        ("complex values", np.fft.fft),
        ("not numbers", lambda x: "done"),
        ("not numbers", lambda x: [1, [2, 3]]),
        ("not a function", np.ones(12)),
        ("differences", lambda x: x),
        (UNRECOGNISED, np.sin),
    ],
)
def test_common_slips_are_named_in_any_task(cause, function):
    verdict = tried(function)
    assert (verdict.status, verdict.cause) == (Status.WRONG, cause)


def test_a_memorised_result_fails_on_another_seed():
    remembered = np.cumsum(np.random.default_rng(0).normal(size=12))
    assert judge(sheet.tasks[0], lambda x: remembered, seed=0).passed
    assert not judge(sheet.tasks[0], lambda x: remembered, seed=1).passed


@pytest.mark.parametrize(
    "body", ["...", "pass", '"""Sum."""\n    ...', "return ...", "raise NotImplementedError()"]
)
def test_every_kind_of_blank_body_is_not_tried(body):
    assert tried(typed_in_a_cell(f"def running_sum(x):\n    {body}")).status is Status.NOT_TRIED


def test_a_half_filled_dictionary_is_not_tried():
    assert judge("spectrum.diagnose", {"bed_1": "wander", "bed_2": ...}, 0).status == "not tried"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("y = x ^ 2", "^ for a power"),
        ("y = x(1)", "round brackets for an index"),
        ("y = x[len(x)]", "index out of range"),
        ("y = x[len(x) / 2]", "a float as an index"),
        ("y = x[1:] + x", "lengths differ"),
        ("y = total", "undefined name"),
        ("y = np.linalg.inv(x)", "LinAlgError"),
        ("raise SystemExit", "SystemExit"),
        ("y = x * ...", "a blank is left"),
    ],
)
def test_a_crash_quotes_the_students_own_line(line, cause):
    verdict = tried(typed_in_a_cell(f"def running_sum(x):\n    {line}\n    return y"))
    assert (verdict.status, verdict.cause) == (Status.CRASHED, cause)
    assert f"line 2 of your code,\n\n    {line}\n" in verdict.message
    assert "site-packages" not in verdict.message


def test_a_changed_def_line_is_explained():
    assert tried(lambda x, fs: x).cause == "other arguments"


def test_an_interrupt_is_not_swallowed():
    def interrupted(x):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tried(interrupted)
    assert sys.getprofile() is None


@pytest.mark.parametrize(
    "function",
    [
        lambda x: signal.lfilter([1], [1, -1], x),
        lambda x, run=signal.lfilter: run([1], [1, -1], x),
        functools.partial(signal.lfilter, [1], [1, -1]),
        lambda x: np.convolve(x, np.ones(len(x)))[: len(x)],
        filters.Filter([1], [1, -1], fs=100).apply,
        lambda x: filters.Filter([1], [1, -1], fs=100).stream().process(x),
    ],
)
def test_a_ready_made_function_is_noticed_however_it_is_reached(function):
    assert tried(function).cause == "not by hand"


def test_honest_code_may_mention_a_ready_made_function_or_borrow_its_name():
    def lfilter(x):
        """Does what signal.lfilter does."""
        return np.cumsum(x) + 0 * signal.unit_impulse(len(x))

    assert tried(lfilter).passed


def test_a_wrong_number_is_not_given_away():
    low, high = (judge("start.heart_rate", guess, seed=0).message for guess in (70, 80))
    assert low.replace("70", "80") == high and "75" not in high


def test_a_wrong_array_comes_with_a_picture():
    assert tried(lambda x: x).png().startswith(b"\x89PNG")


def test_a_students_text_stays_text_in_html():
    html = to_html(judge("start.heart_rate", "<img src=x>", seed=0).message)
    assert "<img" not in html and "&lt;img" in html


def test_a_mystery_gives_nothing_away_and_says_that_it_is_simulated():
    rec = mystery("spectrum.bed_2")
    assert (rec.beats, rec.notes, rec.name) == (None, ("Simulated.",), "spectrum.bed_2")
    with pytest.raises(EcglabError, match='Did you mean "spectrum.garbled"'):
        mystery("spectrum.garble")


def test_finding_the_sheets_imports_no_matplotlib():
    code = (
        "import sys; from ecglab.tasks.registry import all_sheets; all_sheets(); "
        "sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("form", ["ba", "zpk", "sos"])
def test_a_design_is_read_in_each_of_scipys_forms(form):
    given = signal.butter(3, 40, fs=360, output=form)
    design = Result(given, "`design` is", from_call=False).filter(360)
    assert abs(design.response([0, 40])) == pytest.approx([1, np.sqrt(0.5)])


@pytest.mark.parametrize("order", [2, 4, 6])
def test_sections_in_a_list_are_read_as_sections(order):
    given = signal.butter(order, 40, fs=360, output="sos").tolist()
    design = Result(given, "`design` is", from_call=False).filter(360)
    assert abs(design.response([0, 40])) == pytest.approx([1, np.sqrt(0.5)])


@pytest.mark.parametrize("given", [signal.butter(5, 40, fs=360), (0.1, [1, -0.9])])
def test_a_pair_is_read_as_b_and_a(given):
    design = Result(given, "`design` is", from_call=False).filter(360)
    assert design.apply(np.ones(9)) == pytest.approx(signal.lfilter(*given, np.ones(9)))
