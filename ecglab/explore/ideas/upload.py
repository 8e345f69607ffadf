"""Choose a file in the browser, see how it was read, and correct what was misread."""

import html
import os
import tempfile
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets as widgets
import numpy as np

from ecglab.errors import EcglabError
from ecglab.explore.engine import Explorer, Frame, choice, slider, text_box
from ecglab.io.channels import channel_names
from ecglab.io.contents import Contents
from ecglab.io.read import as_path, file_errors, make_recording, read_file
from ecglab.io.timebase.rate import PASS_THE_RATE
from ecglab.plot import style
from ecglab.recording import Recording

_SECONDS_SHOWN = 5
_AUTOMATIC = {"automatic": ""}
_NO_FILE = "No file has been chosen yet. Press 'Choose a file' in the panel, or type a file's name."
_TYPE_RATE = "Type the rate in the box above"
_CORRECTIONS = ("sheet", "channel", "fs", "gain", "unit")
# Jupyter drops a larger message from the browser, and tells neither the page nor the kernel.
_SIZE_ADVICE = "Up to 10 MB. Put a larger file beside this notebook, and type its name."


def upload(path: str | os.PathLike[str] | None = None) -> "Upload":
    """Show a panel for choosing a file and correcting its rate, channel, gain and unit.

    Keep the result, and read its `.recording` in a later cell. The parts of a WFDB record, or a
    .mat and its .info, are chosen together.

    Parameters
    ----------
    path
        A file to open at once.

    Examples
    --------
    >>> upload().status
    "No file has been chosen yet. Press 'Choose a file' in the panel, or type a file's name."
    """
    return Upload(path)


class Upload(Explorer):
    """The panel that `upload` returns."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        look = {"description": "Choose a file", "layout": {"width": "160px"}}
        self._inputs = {
            "file": widgets.FileUpload(multiple=True, button_style="primary", **look),
            "path": text_box("File's name", "none", "" if path is None else str(as_path(path))),
            "sheet": choice("Sheet", "", _AUTOMATIC),
            "channel": choice("Channel", "", _AUTOMATIC),
            "fs": text_box("Rate (Hz)", "from the file"),
            "gain": text_box("Divide by a gain of", "1"),
            "unit": text_box("Unit", "from the file"),
            "position": slider("Position (%)", 0.0, 0.0, 100.0, 0.1),
        }
        self._notes = widgets.HTML(layout={"width": "100%"})
        self._uploads: tempfile.TemporaryDirectory[str] | None = None
        self._file: Path | None = None
        self._contents: Contents | None = None
        self._recording: Recording | None = None
        self._problem, self._is_resetting = _NO_FILE, False
        # These observers come before the engine's, so the file is read before it is drawn.
        self._inputs["file"].observe(self._on_upload, "value")
        self._inputs["path"].observe(self._on_path_typed, "value")
        self._inputs["sheet"].observe(self._read_sheet, "value")
        for name in _CORRECTIONS[1:]:
            self._inputs[name].observe(self._apply_corrections, "value")
        self._on_path_typed()
        caption = "The file as it was read, five seconds at a time."
        super().__init__(self._preview, self._inputs, [["time"]], caption=caption)
        button, *others = self._inputs.values()
        advice = widgets.HTML(html.escape(_SIZE_ADVICE), layout={"margin": "2px 10px"})
        self._box.children[0].children = [
            widgets.HBox([button, advice], layout={"width": "100%"}),
            *others,
        ]
        self._box.children += (self._notes,)

    @property
    def recording(self) -> Recording:
        """The chosen file as a Recording, with the corrections that the panel shows.

        >>> upload("nowhere.pdf").recording  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        ecglab.errors.EcglabError: Cannot read nowhere.pdf: there is no such file in ...
        """
        if self._recording is None:
            raise EcglabError(self._problem)
        return self._recording

    def _on_upload(self, change: Any) -> None:
        """Keep the uploaded files in a private folder, so that a .hea lies beside its .dat."""
        if not (items := change["new"]):
            return
        if isinstance(items, dict):  # ipywidgets 7
            items = [item | {"name": name} for name, item in items.items()]
        self._uploads = tempfile.TemporaryDirectory(prefix="ecglab-", ignore_cleanup_errors=True)
        files = []
        try:
            for item in items:
                files.append(Path(self._uploads.name, PureWindowsPath(item["name"]).name or "file"))
                with file_errors(files[-1].name):
                    files[-1].write_bytes(item["content"])
        except EcglabError as error:
            self._open(None, "path", problem=str(error))
        else:
            main = min(files, key=lambda file: file.suffix.lower() not in (".hea", ".mat"))
            self._open(main, "path")

    def _on_path_typed(self, _change: object = None) -> None:
        if not self._is_resetting:
            name = self._typed_path()
            self._open(as_path(name) if name else None, "file")

    def _typed_path(self) -> str:
        """Return the name without the quotes that Windows' "Copy as path" adds."""
        return self._inputs["path"].value.replace("\0", "").strip().strip('"')

    def _open(self, file: Path | None, other_source: str, problem: str = _NO_FILE) -> None:
        """Start afresh: one file's corrections would be silently wrong for the next."""
        self._file, self._problem, self._is_resetting = file, problem, True
        other = self._inputs[other_source]
        other.set_trait("value", type(other.value)())  # ipywidgets 7 makes an upload read-only
        for name in _CORRECTIONS:
            self._inputs[name].value = ""
        self._inputs["position"].value = 0
        self._set_options("sheet", [])
        self._is_resetting = False
        self._read_sheet()

    def _set_options(self, name: str, options: list[str]) -> None:
        control = self._inputs[name]
        control.value = ""
        control.options = [*_AUTOMATIC.items(), *((option, option) for option in options)]
        control.disabled = len(options) < 2

    def _read_sheet(self, _change: object = None) -> None:
        if self._is_resetting:
            return
        self._contents, sheet = None, self._inputs["sheet"].value
        try:
            if self._file:
                with file_errors(self._file.name):
                    self._contents = read_file(self._file, sheet or None, None)
        except EcglabError as error:
            self._problem = str(error)
        self._is_resetting = True
        self._set_options(
            "channel", channel_names(self._contents.channels) if self._contents else []
        )
        if self._contents and not sheet:
            self._set_options("sheet", self._contents.sheets)
        self._is_resetting = False
        self._apply_corrections()

    def _apply_corrections(self, _change: object = None) -> None:
        if self._is_resetting:
            return
        self._recording, self._notes.value = None, ""
        if not (self._file and self._contents):
            return
        try:
            options = self._options()
            fs, channel, unit = options.get("fs"), options.get("channel"), options.get("unit")
            with file_errors(self._file.name):
                self._recording, warnings = make_recording(
                    self._contents, self._file.stem, fs, channel, options.get("gain", 1.0), unit
                )
        except EcglabError as error:
            self._problem = str(error).replace(PASS_THE_RATE, _TYPE_RATE)
            return
        typed = self._typed_path()
        arguments = "".join(f", {key}={value!r}" for key, value in options.items())
        call = f"ecglab.load({typed or self._file.name!r}{arguments})"
        where = "" if typed else ", once the file is beside this notebook"
        self._notes.value = _notes_html(self._recording.notes, warnings, call, where)

    def _options(self) -> dict[str, Any]:
        """Return the corrections as the arguments of `load`."""
        options = {name: v for name in _CORRECTIONS if (v := self._inputs[name].value.strip())}
        for name in options.keys() & {"fs", "gain"}:
            options[name] = _typed_number(options[name], self._inputs[name].description)
        return options

    def _preview(self, frame: Frame, position: float, **_: object) -> str:
        panel, rec = frame["time"], self._recording
        if rec is None:
            panel.set(xlabel="Time (s)", ylabel="Signal", xlim=(0, _SECONDS_SHOWN), ylim=(-1, 1))
            return self._problem
        length = min(len(rec), 200_000, max(20, round(_SECONDS_SHOWN * rec.fs)))
        rows = np.arange(length) + round(position / 100 * (len(rec) - length))
        time, samples = rec.start + rows / rec.fs, rec.samples[rows]
        panel.set(xlim=(time[0], time[0] + length / rec.fs), ylim=style.axis_limits(samples))
        panel.set(xlabel="Time (s)", ylabel=style.signal_label(rec.unit))
        panel.line(time, samples, **style.SINGLE)
        return repr(rec).partition("\n")[0]


def _typed_number(text: str, label: str) -> float:
    try:
        if "," in text:  # 1,000 is one to some and a thousand to others
            raise ValueError
        return float(text)
    except ValueError:
        raise EcglabError(
            f"'{label}' needs a plain number, such as 1000 or 512.5, and not {text!r}."
        ) from None


def _notes_html(notes: tuple[str, ...], warnings: list[str], call: str, where: str) -> str:
    items = [
        f"<li>{'<b>Check this.</b> ' if note in warnings else ''}{html.escape(note)}</li>"
        for note in notes
    ]
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="line-height: 20px"><ul>{"".join(items)}'
        f"</ul>The same in code{where}: <code>{html.escape(call)}</code></div>"
    )
