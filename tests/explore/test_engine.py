import asyncio
import gc
import io

import numpy as np
import pytest
from PIL import Image
from scipy import signal

from ecglab import EcglabError, Recording, datasets, explore, filters
from ecglab.explore.engine import Explorer, Window, at_least, at_most, slider
from tests.goals import assert_worth_reaching

ECG = datasets.add_noise(datasets.simulate(60, fs=250), offset=1, hum=0.1, wander=0.2)


def pixels(explorer):
    return np.asarray(Image.open(io.BytesIO(explorer._image.value)).convert("RGB"), float)


def test_the_quick_picture_is_what_matplotlib_would_draw_afresh():
    explorer = explore.dc_blocker(ECG)
    for name, value in [("pole", 0.99), ("start", 20), ("width", 2), ("pole", 0.7)]:
        explorer.controls[name].value = value
    explorer._send_full_resolution()
    afresh = io.BytesIO()
    explorer.figure.savefig(afresh, "png", dpi=200)
    difference = np.abs(pixels(explorer) - np.asarray(Image.open(afresh).convert("RGB")))
    assert np.mean(difference > 64) < 0.001


def test_the_picture_turns_sharp_once_the_slider_rests():
    async def drag():
        explorer = explore.dc_blocker(ECG)
        explorer.controls["pole"].value = 0.95
        moving = pixels(explorer).shape[1]
        await asyncio.sleep(0.5)
        return moving, pixels(explorer).shape[1]

    assert asyncio.run(drag()) == (880, 1760)


def test_moves_leave_nothing_behind():
    explorer = explore.dc_blocker(ECG)

    def objects_after_a_sweep():
        for pole in np.linspace(0.6, 0.99, 60):
            explorer.controls["pole"].value = pole
        gc.collect()
        return len(gc.get_objects())

    first = objects_after_a_sweep()
    assert objects_after_a_sweep() - first < 30


@pytest.mark.parametrize("way", ["apply", "zero_phase"])
@pytest.mark.parametrize(
    "design",
    [filters.butterworth(4, 0.5, fs=250, kind="highpass"), filters.kaiser_bandstop(49, 51, fs=250)],
    ids=repr,
)
def test_a_window_shows_what_filtering_the_whole_would_give(design, way):
    for first in (0, 7000, 14_000):
        whole = getattr(design, way)(ECG.samples)[first : first + 1000]
        assert getattr(Window(ECG, first, first + 1000), way)(design) == pytest.approx(
            whole, abs=1e-4
        )


class TestGoal:
    def between(self, low, high):
        def draw(frame, x):
            if x == 9:
                raise EcglabError("Nine will not do.")
            value = np.nan if x == 8 else x
            frame.goal("Get <x> in.", at_least("Low", value, low, "V"), at_most("High", x, high))
            return "Fine."

        return Explorer(draw, {"x": slider("x", 0, 0, 9, 1)}, [["a"]], caption="")

    @pytest.mark.parametrize(
        "x, words",
        [
            (1, "Not yet. Low (at least 3 V): 1 V, too low."),
            (3, "Reached. Low (at least 3 V): 3 V, met."),
            (8, "Not yet. Low (at least 3 V): cannot be measured here."),
            (9, "Not yet."),
        ],
    )
    def test_the_line_says_how_far_off_it_is(self, x, words):
        explorer = self.between(3, 9)
        for value in (5, x):
            explorer.controls["x"].value = value
        assert words in str(explorer.goal)
        assert explorer.goal.reached == (x == 3)
        assert "Get &lt;x&gt; in." in explorer._status_line.value

    def test_a_near_miss_does_not_read_as_the_limit_missing_itself(self):
        assert str(at_most("Hum", 80.02, 80, "%")) == "Hum (at most 80%): 80%, just too high."

    def test_the_search_finds_a_narrow_goal_and_refuses_a_bad_one(self):
        assert assert_worth_reaching(self.between(4, 4)) == {"x": 4}
        for limits, fault in [((0, 4), "at the start"), ((5, 4), "nearest")]:
            with pytest.raises(AssertionError, match=fault):
                assert_worth_reaching(self.between(*limits))


class TestDesign:
    @pytest.mark.parametrize(
        "function",
        [
            lambda cutoff, fs: filters.butterworth(2, cutoff, fs=fs),
            lambda cutoff, fs: signal.butter(2, cutoff, fs=fs),
            lambda cutoff, fs: signal.butter(2, cutoff, fs=fs, output="sos"),
        ],
    )
    def test_every_form_of_filter_is_drawn(self, function):
        explorer = explore.design(function, ECG, cutoff=(5, 100))
        explorer.controls["cutoff"].value = 30
        drawn = explorer.figure.axes[0].lines[1].get_ydata()
        assert drawn == pytest.approx(
            signal.lfilter(*signal.butter(2, 30, fs=250), ECG.samples[:1000])
        )

    def test_an_argument_may_share_its_name_with_a_time_control(self):
        explorer = explore.design(lambda width: np.ones(width) / width, ECG, width=(1, 9))
        explorer.controls["width"].value = 7
        assert "7 taps" in explorer.status

    def test_a_students_error_is_one_escaped_sentence_and_the_explorer_recovers(self):
        def fragile(pole):
            if pole > 0.8:
                raise KeyError("<b>")
            return [1], [1, -pole]

        explorer = explore.design(fragile, ECG, pole=(0.1, 0.9))
        explorer.controls["pole"].value = 0.9
        assert "KeyError" in explorer.status
        assert "<b>" not in explorer._status_line.value
        explorer.controls["pole"].value = 0.5
        assert "Stable" in explorer.status

    @pytest.mark.parametrize("ranges", [{}, {"pole": (1, 0)}, {"pole": 3}, {"poles": (0, 1)}])
    def test_bad_ranges_are_refused(self, ranges):
        with pytest.raises(EcglabError, match="range"):
            explore.design(lambda pole: ([1], [1]), Recording([0, 1], 10), **ranges)
