"""Try every task on the answers in answers/, which has one file for each module of checks.

`RIGHT` maps a task to answers written unlike its solution. `WRONG` maps it to pairs of the cause
that the check must name (None where it knows of none) and a plausible wrong answer.
"""

import runpy
from functools import cache, partial
from pathlib import Path
from types import FunctionType

import numpy as np
import pytest

from ecglab.tasks.checking.judging import judge
from ecglab.tasks.registry import all_sheets
from ecglab.tasks.verdict import UNRECOGNISED, Status

SEEDS = range(3)
SHEETS = all_sheets()

every_task = pytest.mark.parametrize(
    ("sheet", "task"),
    [
        pytest.param(name, task, id=f"{name}-{task.id}")
        for name, sheet in SHEETS.items()
        for task in sheet.tasks
    ],
)
every_sheet = pytest.mark.parametrize("sheet", SHEETS)


@cache
def answers(sheet):
    return runpy.run_path(str(Path(__file__).parent / "answers" / f"s{sheet}.py"))


@every_task
def test_right_answers_pass(sheet, task):
    assert answers(sheet)["RIGHT"][task.id]
    for number, answer in enumerate(answers(sheet)["RIGHT"][task.id]):
        for seed in SEEDS:
            verdict = judge(task, answer, seed)
            assert verdict.passed, f"answer {number}, seed {seed}: {verdict.message}"


@every_task
def test_wrong_answers_fail_for_their_own_cause(sheet, task):
    assert len(answers(sheet)["WRONG"][task.id]) >= 3
    for cause, answer in answers(sheet)["WRONG"][task.id]:
        for seed in SEEDS:
            verdict = judge(task, answer, seed)
            assert verdict.status in {Status.WRONG, Status.CRASHED}, (cause, seed)
            assert verdict.cause == (cause or UNRECOGNISED), f"seed {seed}: {verdict.message}"


@every_task
def test_a_blank_is_not_tried_and_nonsense_fails(sheet, task):
    def blank(*args, **kwargs):
        """What the function should do."""
        ...

    assert judge(task, ..., 0).status is Status.NOT_TRIED
    assert judge(task, blank, 0).status is Status.NOT_TRIED
    for nonsense in [None, "", [], {}, float("nan"), object(), lambda *_, **__: float("nan")]:
        assert judge(task, nonsense, 0).status in {Status.WRONG, Status.CRASHED}


@every_task
def test_no_comparison_is_blind_to_nan(sheet, task):
    """A check that asks whether an error is too large passes NaN, which is never too large."""
    right, spoiled = answers(sheet)["RIGHT"][task.id][0], []

    def spoil(value):
        if isinstance(value, np.ndarray) and value.dtype == float and value.size > 1:
            spoiled.append(value := value.copy())
            value.flat[np.flatnonzero(np.isfinite(value))[:1]] = np.nan
        return value

    is_function = isinstance(right, FunctionType | partial)
    verdict = judge(task, (lambda *args: spoil(right(*args))) if is_function else spoil(right), 0)
    assert verdict.passed == (not spoiled)


@every_sheet
def test_four_in_five_wrong_answers_have_their_cause_named(sheet):
    causes = [cause for wrong in answers(sheet)["WRONG"].values() for cause, _ in wrong]
    assert sum(cause is not None for cause in causes) >= 0.8 * len(causes)


@every_task
def test_the_first_figure_of_a_task_can_be_drawn(sheet, task):
    verdicts = (judge(task, answer, 0) for _, answer in answers(sheet)["WRONG"][task.id])
    if drawing := next((verdict.figure for verdict in verdicts if verdict.figure), None):
        assert all(axes.get_ylabel() for axes in drawing().axes)
