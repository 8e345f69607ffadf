"""A student's data and check cells. Nothing here knows a right answer."""

import base64
import itertools
import json
import tempfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ecglab.assignments.forms import Form
from ecglab.errors import EcglabError
from ecglab.recording import Recording
from ecglab.tasks.display.feedback import NotPassed
from ecglab.tasks.display.screen import in_notebook, panel, show
from ecglab.tasks.verdict import Status, Stop
from ecglab.tasks.wording import describe, to_html

FORMAT = 1

_COMPLETE_COLOUR, _INCOMPLETE_COLOUR = "#0072b2", "#e69f00"


def pack(forms: Mapping[str, Form], data: Mapping[str, Any]) -> str:
    """Write what a `Handout` is made from as one line of text."""
    public = {name: {**vars(form), "calls": ()} for name, form in forms.items()}
    text = json.dumps({"format": FORMAT, "forms": public, "data": data}, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode("ascii")


class Handout:
    """Your own recordings for an assignment, by name: `handout["ward"]`.

    Parameters
    ----------
    variant
        The code that tells your handout from the others.
    packed
        Your data, as `ecglab assign` wrote it into the notebook.

    Examples
    --------
    >>> Handout("0a1b2c3d", pack({}, {"taps": {"array": [0.5, 0.5]}}))["taps"].tolist()
    [0.5, 0.5]
    """

    def __init__(self, variant: str, packed: str) -> None:
        self._variant = variant
        try:
            contents = json.loads(zlib.decompress(base64.b64decode(packed)))
        except (ValueError, zlib.error):
            raise EcglabError(
                "The cell that holds your data has been changed. Undo that, or copy the cell from "
                "a new download of your handout."
            ) from None
        if contents["format"] > FORMAT:
            raise EcglabError("This handout was made by a newer ecglab. Update yours.")
        self._forms = {name: Form(**form) for name, form in contents["forms"].items()}
        self._data = contents["data"]

    def __getitem__(self, name: str) -> Any:
        if name not in self._data:
            raise EcglabError(f"This handout has no {name!r}. It has: {', '.join(self._data)}.")
        item = self._data[name]
        if "array" in item:
            return np.array(item["array"])
        if "text" in item:
            return self._as_file(Path(item["file"]), item["text"].encode())
        return Recording(item["samples"], item["fs"], item["unit"], name, item["start"])

    def check(self, **answers: object) -> None:
        """Say whether answers are complete and of the right form, and raise if not.

        It cannot say whether they are right.

        Parameters
        ----------
        **answers
            Each answer under its own name.

        Examples
        --------
        >>> Handout("0a1b2c3d", pack({"hum_hz": Form("number")}, {})).check(hum_hz=49.7)
        Complete. This checks the form only, and cannot tell you whether an answer is right.
        <BLANKLINE>
            hum_hz = 49.7
        """
        __tracebackhide__ = True
        if unknown := answers.keys() - self._forms.keys():
            raise EcglabError(
                f"No answer is called {min(unknown)}. They are: {', '.join(self._forms)}."
            )
        faults, blank = [], []
        for name, given in answers.items():
            try:
                self._forms[name].read(name, given)
            except Stop as stop:
                if stop.verdict.status == Status.NOT_TRIED:
                    blank.append(f"`{name}`")
                else:
                    faults.append(stop.verdict.message)
        if blank:
            faults.append(f"Still blank: {', '.join(blank)}. Replace each `...`, and run its cell.")
        if faults:
            text = "\n\n".join(faults)
            if in_notebook():
                show(text, panel(to_html(text, "Not complete."), _INCOMPLETE_COLOUR))
            raise NotPassed(f"Not complete. {text}", "Mend that, and run this check again.")
        values = "\n".join(f"    {name} = {describe(given)}" for name, given in answers.items())
        text = "This checks the form only, and cannot tell you whether an answer is right."
        text += f"\n\n{values}"
        show(f"Complete. {text}", panel(to_html(text, "Complete."), _COMPLETE_COLOUR))

    def check_all(self, names: Mapping[str, object]) -> None:
        """Check the form of every answer as it stands now, which is how it will be marked.

        Parameters
        ----------
        names
            The notebook's variables: `globals()`.

        Examples
        --------
        >>> handout = Handout("0a1b2c3d", pack({"hum_hz": Form("number")}, {}))
        >>> handout.check_all({"hum_hz": 49.7, "fs": 250})  # doctest: +ELLIPSIS
        Complete. ...
            hum_hz = 49.7
        """
        __tracebackhide__ = True
        self.check(**{name: names.get(name, ...) for name in self._forms})

    def _as_file(self, name: Path, content: bytes) -> Path:
        """Put a file beside the notebook, and replace none that the student has edited."""
        with suppress(OSError):
            for copy in itertools.count(1):
                suffix = f"_{copy}" if copy > 1 else ""
                path = Path(f"{name.stem}_{self._variant}{suffix}{name.suffix}")
                if not path.exists():
                    path.write_bytes(content)
                if path.read_bytes() == content:
                    return path
        # The notebook's folder cannot be written to.
        (path := Path(tempfile.mkdtemp(), name.name)).write_bytes(content)
        return path
