import datetime
import html
import re

import nbformat
import numpy as np
import openpyxl
import pytest
import wfdb

import ecglab
from ecglab import EcglabError, explore
from tests import browser
from tests.io.devices import COUNTS, MV, rows

TWO_CHANNELS = ("A,<b>B</b>\n" + rows("{mv},{c}")).encode()


def send(panel, files):
    """Do as the front end does."""
    button, now = panel.controls["file"], datetime.datetime.now(datetime.UTC)
    if button.has_trait("_counter"):  # ipywidgets 7
        button.metadata, button.data = [{"name": name} for name in files], [*files.values()]
        button._counter += len(files)
        return
    button.value = [
        {
            "name": name,
            "type": "",
            "size": len(data),
            "content": memoryview(data),
            "last_modified": now,
        }
        for name, data in files.items()
    ]


def test_it_asks_for_what_the_file_lacks():
    panel = explore.upload()
    with pytest.raises(EcglabError, match="No file"):
        _ = panel.recording
    send(panel, {"lab.csv": TWO_CHANNELS})
    assert "Type the rate" in panel.status
    panel.controls["fs"].value = "1,000"
    assert "plain number" in panel.status
    for name, value in {"fs": "250", "channel": "<b>B</b>", "gain": "2", "unit": "mV"}.items():
        panel.controls[name].value = value
    panel.controls["position"].value = 100
    assert panel.status == "lab: 600 samples at 250 Hz, 2.4 s, in mV"
    np.testing.assert_array_equal(panel.recording.samples, COUNTS / 2)
    assert "&lt;b&gt;B" in panel._notes.value
    assert "<b>B" not in panel._notes.value


def test_a_new_file_keeps_nothing_of_the_last(tmp_path):
    (tmp_path / "first.csv").write_bytes(TWO_CHANNELS)
    panel = explore.upload(tmp_path / "first.csv")
    panel.controls["fs"].value, panel.controls["gain"].value = "500", "34"
    send(panel, {"../second.csv": ("t,ecg\n" + rows("{t},{mv}")).encode()})
    assert (panel.recording.fs, panel.recording.samples.tolist()) == (250, MV.tolist())
    send(panel, {"third.pdf": b"%PDF-1.7"})
    with pytest.raises(EcglabError, match="PDF"):
        _ = panel.recording
    panel.controls["path"].value = str(tmp_path / "first.csv")
    assert "Type the rate" in panel.status


def test_the_code_that_it_offers_gives_the_same_recording(tmp_path):
    (tmp_path / "lab.csv").write_bytes(TWO_CHANNELS)
    panel = explore.upload()
    for name, value in {"path": f' "{tmp_path / "lab.csv"}"', "fs": "250", "channel": "A"}.items():
        panel.controls[name].value = value
    call = html.unescape(re.search("<code>(.*)</code>", panel._notes.value)[1])
    np.testing.assert_array_equal(eval(call, {"ecglab": ecglab}).samples, panel.recording.samples)
    send(panel, {"second.csv": ("t,ecg\n" + rows("{t},{mv}")).encode()})
    assert "once the file is beside this notebook" in panel._notes.value


def test_sheets_are_offered(tmp_path):
    book = openpyxl.Workbook()
    for sheet, signal in [(book.active, MV), (book.create_sheet("Walking"), COUNTS)]:
        for n, value in enumerate(signal[:60]):
            sheet.append([n / 250, value])
    book.save(tmp_path / "a.xlsx")
    panel = explore.upload(tmp_path / "a.xlsx")
    assert "Check this" in panel._notes.value
    panel.controls["sheet"].value = "Walking"
    assert panel.recording.samples[0] == COUNTS[0]


def test_the_parts_of_a_record_are_chosen_together(tmp_path):
    wfdb.wrsamp("a", 250, ["mV"], ["II"], MV[:, None], fmt=["16"], write_dir=tmp_path)
    panel = explore.upload()
    send(panel, {file.name: file.read_bytes() for file in sorted(tmp_path.iterdir())})
    np.testing.assert_allclose(panel.recording.samples, MV, atol=1e-4)


def test_in_jupyterlab(tmp_path):
    (tmp_path / "lab.csv").write_bytes(TWO_CHANNELS)
    cells = [
        "from ecglab import explore\npanel = explore.upload()\npanel",
        "print('got', panel.recording.fs, panel.recording.samples[0])",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    with browser.chromium_page() as page, browser.course(tmp_path / "course") as address:
        nbformat.write(notebook, tmp_path / "course" / "try.ipynb")
        browser.open_notebook(page, address, "try.ipynb")
        browser.command(page, "notebook:run-cell-and-select-next")
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose a file").click()
        chooser.value.set_files(tmp_path / "lab.csv")
        page.get_by_text("Type the rate").wait_for()
        page.get_by_label("Channel").select_option(label="<b>B</b>")
        for label, value in [("Rate (Hz)", "250"), ("Divide by a gain of", "2")]:
            page.get_by_label(label).fill(value)
            page.get_by_label(label).press("Enter")
        page.get_by_text("divided by a gain of 2").wait_for()
        page.screenshot(path=tmp_path / "panel.png")
        page.locator(".jp-CodeCell .jp-InputPrompt").nth(1).click()
        browser.command(page, "notebook:run-cell")
        printed = page.locator(".jp-CodeCell").nth(1).locator(".jp-OutputArea-output")
        printed = printed.filter(has_text="got")  # The element comes a moment before its text.
        assert printed.inner_text().strip() == f"got 250.0 {COUNTS[0] / 2}"
