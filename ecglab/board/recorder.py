"""Write a board's samples to a file that `load` can read at every moment."""

import math
from array import array
from collections.abc import Callable
from pathlib import Path
from time import sleep

import numpy as np

from ecglab.board.port import READ_EVERY_S, Board
from ecglab.board.pulse import Pulse
from ecglab.errors import EcglabError
from ecglab.io.text.saved import header_rows
from ecglab.io.write import save
from ecglab.recording import Recording

MAX_SAMPLES = 100_000_000  # over a day at 1000 Hz, and a file within the limit of `load`


def record(
    board: Board, path: Path, seconds: float, on_progress: Callable[[float, Pulse], bool]
) -> Recording:
    """Record to a new file until the time is up, the board ends, or `on_progress` returns False.

    Rows are added as they come, and the header is then corrected in place, so a killed process
    loses nothing. At the end the file is saved again, with its notes and the final rate.
    """
    samples, pulse, fs, is_last = array("d"), Pulse(), math.inf, False
    with path.open("xb") as file:
        while not (is_last or board.ended or len(samples) >= min(seconds * fs, MAX_SAMPLES)):
            sleep(READ_EVERY_S)
            is_last = not on_progress(len(samples) / fs, pulse)
            block = board.read(is_last=is_last)
            if len(block) and board.fs:
                fs, first = board.fs, len(samples)
                pulse.add(block, fs)
                samples.extend(block)
                rows = "".join(f"{n / fs:.6f},{x!r}\n" for n, x in enumerate(block.tolist(), first))
                header = _header(fs, len(samples), board.unit)
                file.seek(max(file.seek(0, 2), len(header)))
                file.write(rows.encode())
                file.seek(0)
                file.write(header)
                file.flush()
    if not samples:
        path.unlink()
        raise EcglabError(f"{board.ended or 'No sample had arrived.'}\nNothing was saved.")
    kept = np.asarray(samples)[: math.ceil(min(seconds * fs, MAX_SAMPLES))]
    rec = Recording(kept, fs, board.unit, path.stem, notes=board.notes)
    save(rec, path)
    return rec


def _header(fs: float, count: int, unit: str) -> bytes:
    """Return the header that `save` writes, with numbers whose width does not change."""
    blank = Recording([0], fs, unit, notes=["The recording was cut off while it ran."])
    rows = {row[0]: row[1] for row in header_rows(blank)}
    rows |= {"# sampling rate (Hz)": f"{fs:.9e}", "# samples": f"{count:010}"}
    return "".join(f"{key},{value}\n" for key, value in rows.items()).encode()
