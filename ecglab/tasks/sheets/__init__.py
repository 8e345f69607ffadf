"""One module of checks for each sheet: `s05_notch.py` holds those of `05_notch.ipynb`.

A module is found by its name and defines `sheet`. Here are the names that most need.
"""

from numpy.random import Generator

from ecglab.tasks.checking.answer import Answer
from ecglab.tasks.checking.by_hand import FILTERING
from ecglab.tasks.checking.result import Result
from ecglab.tasks.diagnosis import pictures
from ecglab.tasks.diagnosis.differences import (
    COUNT,
    POSITIVE,
    SHARE,
    Mistake,
    below_nyquist,
    mix_ups,
)
from ecglab.tasks.diagnosis.responses import describe_filter, impulse_response
from ecglab.tasks.sheet import Sheet
from ecglab.tasks.verdict import Wrong

__all__ = [
    "COUNT",
    "FILTERING",
    "POSITIVE",
    "SHARE",
    "Answer",
    "Generator",
    "Mistake",
    "Result",
    "Sheet",
    "Wrong",
    "below_nyquist",
    "describe_filter",
    "impulse_response",
    "mix_ups",
    "pictures",
]
