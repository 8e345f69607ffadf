import inspect
import re

import ipywidgets as widgets
import numpy as np
import pytest

from ecglab import Recording, datasets, explore
from ecglab.explore.engine import Explorer
from tests.goals import assert_worth_reaching

NEEDS_NO_RECORDING = {"upload"}


def awkward():
    """Two seconds of counts at a slow rate, with a gap, and a name that is no LaTeX."""
    counts = 512 + 200 * datasets.simulate(2, fs=54).samples
    counts[40:45] = np.nan
    return Recording(counts, 54, unit="", name=r"$\oops$", start=-5)


def make(name, rec):
    if name == "design":
        return explore.design(lambda pole: ([1, -1], [1, -pole]), rec, pole=(0.5, 1.5))
    function = getattr(explore, name)
    takes_one = "rec" in inspect.signature(function).parameters
    return function(rec) if takes_one else function()


def ends(control):
    if hasattr(control, "options"):
        values = control._options_values
        return (
            values
            if isinstance(control, widgets.Dropdown) and len(values) < 7
            else [values[0], values[-1]]
        )
    return [control.min, control.max] if hasattr(control, "min") else [False, True]


every_explorer = pytest.mark.parametrize("name", sorted(set(explore.__all__) - NEEDS_NO_RECORDING))


@every_explorer
@pytest.mark.parametrize("rec", [None, awkward()], ids=["default", "awkward"])
def test_both_ends_of_every_control(name, rec):
    explorer = make(name, rec)
    assert isinstance(explorer, Explorer)
    pictures = set()
    for control in explorer.controls.values():
        defaults = control.value
        for value in ends(control):
            control.value = value
            assert explorer.status
            assert "encountered in" not in explorer.status  # NumPy's words for a NaN or an overflow
            assert not re.search(r"\bnan\b", str(explorer.goal))
            pictures.add(bytes(explorer._image.value))
        control.value = defaults
    if rec is None:
        assert len(pictures) > 1
        assert all(axes.get_ylabel() or axes.get_xlabel() for axes in explorer.figure.axes)
        assert all(control.description for control in explorer.controls.values())
        if explorer.goal:
            assert_worth_reaching(explorer)


@every_explorer
@pytest.mark.parametrize(
    "rec",
    [Recording(np.zeros(30), 4), Recording(np.full(8000, np.nan), 1e6, unit="V")],
    ids=["flat and slow", "missing and fast"],
)
def test_a_recording_with_no_ecg_gets_a_picture_or_a_sentence(name, rec):
    assert make(name, rec).status
