import io

import matplotlib
import numpy as np
import pytest
from PIL import Image

from ecglab import EcglabError, Recording, datasets, filters, plot
from ecglab.plot import display, style

ECG = datasets.simulate(4, fs=250)
NOTCH = filters.notch(50, fs=250, q=20)
ODD = Recording([np.nan, 1, 1], 5, unit="$", name=r"$\nonsense$ <b>", start=-3)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plot.signal(ECG, seconds=(1, 3), beats=ECG.beats),
        lambda: plot.compare(ECG, ECG, truth=ECG, seconds=2, spectra=True),
        lambda: plot.compare(ODD, ODD, spectra=True),
        lambda: plot.spectrum(ECG, db=True, up_to=40),
        lambda: plot.response(NOTCH, NOTCH.then(NOTCH), labels=["once", "twice"]),
        lambda: plot.poles_and_zeros(NOTCH),
    ],
)
def test_a_figure_has_labelled_axes_and_changes_no_setting(draw):
    settings = dict(matplotlib.rcParams.copy().find_all("^(?!backend)"))
    figure = draw()
    data, _ = figure.bundle()
    assert Image.open(io.BytesIO(data["image/png"])).width > 1000
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    assert dict(matplotlib.rcParams.find_all("^(?!backend)")) == settings


def test_markers_sit_on_the_beats_of_an_excerpt():
    markers = plot.signal(ECG, seconds=(1, 3), beats=ECG.beats).axes[0].lines[-1]
    times = ECG.beats / 250
    assert markers.get_xdata() == pytest.approx(times[(times >= 1) & (times < 3)])


@pytest.mark.parametrize("value", [ODD, NOTCH, filters.kaiser_bandstop(49, 51, fs=250)], ids=type)
def test_recordings_and_filters_show_a_picture(value):
    data, _ = display.mime_bundle(value)
    assert data["image/png"].startswith(b"\x89PNG")
    assert data["text/plain"] == repr(value)


def test_thinning_keeps_every_spike():
    y = np.zeros(1_000_003)
    y[[17, 500_000, -1]] = [5, -4, 3]
    x, thinned = style.min_max_envelope(np.arange(len(y), dtype=float), y)
    assert len(thinned) <= 4000
    assert thinned[thinned != 0].tolist() == [5, -4, 3]
    assert x[thinned == -4] == pytest.approx(500_000, abs=600)


def test_a_bare_array_gets_the_way_out():
    with pytest.raises(EcglabError, match="with_samples"):
        plot.compare(ECG, ECG.samples)


def test_a_pale_grey_band_stays_grey():
    figure = plot.compare(ECG, ECG, spectra=True)
    figure.axes[0].axvspan(1, 3, color="#eeeeee", zorder=3)
    image = Image.open(io.BytesIO(figure.bundle()[0]["image/png"])).convert("RGB")
    assert image.getpixel((image.width // 2, image.height // 5)) == (0xEE, 0xEE, 0xEE)


@pytest.mark.parametrize(
    "draw, words",
    [
        (lambda: plot.poles_and_zeros(([1, -1], [1])), "Make one with"),
        (lambda: plot.signal(ECG, seconds=(1, 2, 3)), "seconds needs both ends"),
        (lambda: plot.response(NOTCH, band=60), "band needs both ends"),
    ],
)
def test_a_wrong_argument_is_named(draw, words):
    with pytest.raises(EcglabError, match=words):
        draw()


@pytest.mark.parametrize("labels", ["mine", ["mine"]])
@pytest.mark.parametrize(
    "draw, item", [(plot.compare, ECG), (plot.spectrum, ECG), (plot.response, NOTCH)]
)
def test_one_label_names_the_first_of_two_lines(draw, item, labels):
    axes = draw(item, item, labels=labels).axes[0]
    assert (len(axes.lines), axes.get_legend_handles_labels()[1]) == (2, ["mine"])


def test_a_full_spectrum_starts_at_0_hz_when_it_is_cut_short():
    limits = plot.spectrum(ECG, one_sided=False, up_to=200).axes[0].get_xlim()
    assert limits == pytest.approx((0, 200), abs=2)


def test_two_units_on_one_axis_are_both_named():
    in_volts = Recording(ECG.samples / 1000, ECG.fs, unit="V")
    assert plot.compare(ECG, in_volts).axes[0].get_ylabel() == "Signal (mV, then V)"


def test_zeros_beyond_the_axes_are_counted():
    plane = plot.poles_and_zeros(filters.Filter(np.poly([0.5, 2]), [1, -0.9], 100)).axes[1]
    assert plane.get_legend_handles_labels()[1] == ["zeros (1 out of view)", "poles"]
