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


@pytest.mark.parametrize("name", ["forward_backward", "noises", "quantization"])
def test_nothing_is_measured_in_a_gap(name):
    heart = datasets.simulate(30, fs=100)
    explorer = make(name, heart.with_samples(np.where(heart.time < 15, np.nan, heart.samples)))
    assert "in view is missing" in explorer.status
    explorer.controls["start"].value = 16
    assert "missing" not in explorer.status


def test_cleaning_takes_out_the_hum_that_clean_finds_in_the_whole_recording():
    heart = datasets.simulate(40, fs=250)
    hum = 0.1 * np.sin(2 * np.pi * 60 * heart.time) * (heart.time > 10)
    explorer = explore.cleaning(heart.with_samples(heart.samples + hum))
    assert explorer.status.startswith("Mains at 60 Hz.")


def test_only_the_stages_that_go_negative_have_room_to():
    explorer = explore.pan_tompkins(datasets.simulate(5, fs=250))
    assert explorer.figure.axes[1].get_ylim() == (0, 1.1)
    explorer.controls["stage"].value = "slope"
    assert explorer.figure.axes[1].get_ylim() == (-1.1, 1.1)
