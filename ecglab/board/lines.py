"""Turn the text that a board prints into evenly spaced samples, with NaN for each one missing.

Our sketch prints "counter,sample,leads off", and states its rate once a second. The common
examples print a bare number, or "!" while the leads are off.
"""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from ecglab.board.clock import Clock

WRAP = 65_536  # The sketch counts in 16 bits.
_RATE = re.compile(rb"# ecglab sketch 1, fs = ([1-9]\d{1,4}\.\d{4}) Hz$")
_COUNTED = re.compile(rb"(\d{1,5}),(\d{1,5}),([01])")
_NUMBER = re.compile(rb"[+-]?\d{1,12}(\.\d*)?([eE][+-]?\d\d?)?")
_LEADS_OFF = (b"!", b"nan", b"inf", b"ovf")  # The last three are how Arduino prints a bad float.
_WORD = re.compile(rb"[A-Za-z]{2}")
_LONGEST_LINE = 200
_HOLD_S = 2.0  # long enough to tell the kind of line, to measure a rate, or to catch up
_PAUSE_S = 1.0  # USB and Bluetooth deliver their bursts more often than this.
_STALE_S = 0.5  # What an adapter kept from before the port was opened comes this soon.
_SLACK_S = 5.0  # A counter may jump by this much more than the computer's clock explains.


class _Row(NamedTuple):
    time: float
    value: float
    counter: int | None = None
    is_damaged: bool = False

    @property
    def is_leads_off(self) -> bool:
        return math.isnan(self.value) and not self.is_damaged


class Decoder:
    """Feed it bytes as they come. Times are in seconds since the port was opened."""

    def __init__(self, fs: float | None = None) -> None:
        self.given = fs
        self.stated: float | None = None
        self.is_counted: bool | None = None  # None until the first samples are given out
        self.lost = self.leads_off = self.restarts = 0
        self.last_line = b""
        self._clock = Clock()
        self._rest, self._is_first_line = b"", True
        self._held: list[_Row] = []
        self._heard = -math.inf
        self._hold_until = math.inf
        self._fraction = 0.0  # of a sample, carried from row to row
        self._previous = _Row(0, math.nan)
        self._jumped: _Row | None = None

    @property
    def fs(self) -> float | None:
        return self.given or self.stated or self._clock.rate

    def feed(self, data: bytes, now: float, *, is_last: bool = False) -> list[float]:
        """Return the samples that are now certain. The first come after two seconds."""
        *lines, rest = re.split(rb"[\r\n]", self._rest + data)
        self._rest = rest[:_LONGEST_LINE]
        if rows := [row for line in lines if (row := self._parse(line.strip(), now))]:
            self._hold(rows, now)
        if not self._held or (now < self._hold_until and not is_last) or not (fs := self.fs):
            return []
        if self.is_counted is None and not self._recognise():
            return []
        rows, self._held = self._held, []
        if self.is_counted:
            return [x for row in rows if row.counter is not None for x in self._count(row, fs)]
        # After a pause, either the samples have caught up with the clock by now, or they are lost.
        behind = round((rows[-1].time - self._previous.time) * fs) - len(rows)
        is_lost = rows[0].time - self._previous.time > _PAUSE_S and behind > fs * _PAUSE_S / 2
        return self._gap(behind * is_lost) + [x for row in rows for x in self._paced(row)]

    def _paced(self, row: _Row) -> list[float]:
        """Take a bare row. A run of "!" becomes as many samples as would have lasted that long."""
        self._fraction += self._clock.leads_off_weight if row.is_leads_off else 1
        count, self._fraction = divmod(self._fraction, 1)
        return [self._take(row) for _ in range(int(count))]

    def _parse(self, line: bytes, now: float) -> _Row | None:
        is_cut, self._is_first_line = self._is_first_line, False
        if rate := _RATE.search(line):
            self.stated = self.stated or float(rate[1])
        if is_cut or not line:
            return None
        self.last_line = line
        if fields := _COUNTED.fullmatch(line):
            value = math.nan if fields[3] == b"1" else float(fields[2])
            return _Row(now, value, int(fields[1]), is_damaged=self.is_counted is False)
        if _NUMBER.fullmatch(line):
            return _Row(now, float(line))
        if line in _LEADS_OFF:
            return _Row(now, math.nan)
        return None if _WORD.search(line) else _Row(now, math.nan, is_damaged=True)

    def _hold(self, rows: list[_Row], now: float) -> None:
        after_pause = now - self._heard > _PAUSE_S
        if after_pause and self.is_counted is None and self._heard < _STALE_S:
            self._held, self._clock = [], Clock()  # Opening the port has restarted the board.
        if after_pause and not self._held and not self.is_counted:
            self._hold_until = now + _HOLD_S
        leads_off = any(row.is_leads_off for row in rows)
        self._clock.add(now, len(rows), leads_off=leads_off, after_pause=after_pause)
        self._held += rows
        self._heard = now

    def _recognise(self) -> bool:
        """Decide which kind of line the board prints, and drop the junk before the first."""
        counted = [row for row in self._held if row.counter is not None]
        bare = [row for row in self._held if row.counter is None and not row.is_damaged]
        in_step = [a for a, b in pairwise(counted) if _steps(a, b) == 1]
        kind = max(in_step, bare, key=len)
        if 2 * len(kind) <= len(self._held):
            return False
        self.is_counted, first = kind is in_step, kind[0]
        del self._held[: self._held.index(first)]
        self._previous = first._replace(counter=(first.counter or 0) - 1)
        return True

    def _count(self, row: _Row, fs: float) -> list[float]:
        """Place a row by its counter. A jump may be a damaged line, so the next must confirm it."""
        samples, jumped, self._jumped = [], self._jumped, None
        if jumped and 0 < _steps(jumped, row) < _steps(self._previous, row):
            lost, seconds = _steps(self._previous, jumped) - 1, jumped.time - self._previous.time
            went_back = (jumped.counter or 0) <= lost
            if went_back and lost > (seconds + _SLACK_S) * fs:
                self.restarts += 1
                lost = max(round(seconds * fs) - 1, 1)
            samples = [*self._gap(lost), self._take(jumped)]
        if _steps(self._previous, row) == 1:
            return [*samples, self._take(row)]
        self._jumped = row
        return samples

    def _gap(self, length: int) -> list[float]:
        self.lost += length
        return [math.nan] * length

    def _take(self, row: _Row) -> float:
        self._previous = row
        if row.is_damaged:
            return self._gap(1)[0]
        self.leads_off += math.isnan(row.value)
        return row.value


def _steps(earlier: _Row, later: _Row) -> int:
    return ((later.counter or 0) - (earlier.counter or 0)) % WRAP
