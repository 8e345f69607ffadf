"""Listen to a board on a serial port of this computer, and explain whatever goes wrong."""

import errno
import re
import sys
from contextlib import suppress
from itertools import cycle
from time import monotonic
from typing import Any

import numpy as np

from ecglab._inputs import Floats
from ecglab.board.lines import Decoder
from ecglab.errors import EcglabError
from ecglab.io.messages import counted, quoted

BAUDS = (115_200, 9600, 57_600, 38_400, 250_000, 500_000, 19_200)  # commonest first
SAFETY = (
    "Connect a person only to equipment that runs on batteries and has no wire to anything else: "
    "no USB cable, no charger, no oscilloscope. A wired board is for a signal generator or an ECG "
    "simulator."
)
TIMEOUT_S = 10.0  # with no sample, before the board counts as gone
READ_EVERY_S = 0.05
_TRIAL_READS, _TRIAL_BYTES = 10, 100  # A boot loader's junk is over sooner than this.
_NOT_TEXT = re.compile(rb"[^\t\r\n -~]")
_HOW_TO_CONNECT = {
    "win32": "Device Manager lists it under Ports, as COM3 or so; a clone may need the CH340 "
    "driver. A paired Bluetooth board has two ports: take the outgoing one.",
    "darwin": "Its name begins /dev/cu. A Bluetooth board must first be paired in System Settings.",
    "linux": "By USB it is /dev/ttyACM0 or /dev/ttyUSB0. For Bluetooth, pair it, and `sudo rfcomm "
    "bind 0 ADDRESS` makes /dev/rfcomm0.",
}


class Board:
    """An open port. Without `baud`, it tries the usual rates until the bytes make sense."""

    unit = "counts"

    def __init__(self, port: str, baud: int | None = None, fs: float | None = None) -> None:
        self._baud, self._bauds = baud, cycle([baud] if baud else BAUDS)
        self._serial = _open(port, next(self._bauds))
        self.name, self.decoder = port, Decoder(fs)
        self.ended = ""  # a sentence, once nothing more will come
        self._opened, self._recent = monotonic(), b""
        self._last_sample, self._garbled_reads = 0.0, 0

    @property
    def fs(self) -> float | None:
        return self.decoder.fs

    def read(self, *, is_last: bool = False) -> Floats:
        """Return the new samples without waiting."""
        data = b""
        try:
            while len(data) < 1_000_000 and (chunk := self._serial.read(65_536)):
                data += chunk
        except OSError:
            self.ended = f"{self.name} was disconnected."
        now = monotonic() - self._opened
        if self.decoder.is_counted is None and self._is_wrong_baud(data):
            self.decoder, data = Decoder(self.decoder.given), b""
        is_late = now - self._last_sample > TIMEOUT_S
        samples = self.decoder.feed(data, now, is_last=is_last or is_late or bool(self.ended))
        if samples:
            self._last_sample = now
        elif is_late:
            self.ended = self.ended or self._why_no_samples()
        return np.array(samples)

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()

    @property
    def notes(self) -> list[str]:
        """Sentences on where the rate came from, and on what is missing."""
        decoder = self.decoder
        source = "was given" if decoder.given else "is the one that the board states"
        if not (decoder.given or decoder.stated):
            source = "is an average, measured by this computer's clock"
        notes = [f"Recorded from {self.name}. The rate, {self.fs:.6g} Hz, {source}."]
        if decoder.given and decoder.stated and abs(decoder.given / decoder.stated - 1) > 1e-3:
            notes.append(f"The board itself states {decoder.stated:g} Hz.")
        if decoder.leads_off:
            notes.append(f"The leads were off for {counted(decoder.leads_off, 'sample')}, now NaN.")
        if decoder.lost:
            notes.append(f"NaN stands for {counted(decoder.lost, 'sample')} lost on the way.")
        if decoder.restarts:
            times = counted(decoder.restarts, "time")
            notes.append(f"The board restarted {times}, for a gap whose length is an estimate.")
        return [*notes, self.ended] if self.ended else notes

    def _is_wrong_baud(self, data: bytes) -> bool:
        """Tell whether the latest bytes are no text. If that lasts, try the next baud rate."""
        self._recent = (self._recent + data)[-_TRIAL_BYTES:]
        if not self._is_garbled():
            self._garbled_reads = 0
            return False
        self._garbled_reads += bool(data)
        if self._garbled_reads == _TRIAL_READS:
            self._garbled_reads = 0
            with suppress(Exception):  # Not every adapter has every rate. See `_open`.
                self._serial.baudrate = next(self._bauds)
        return True

    def _is_garbled(self) -> bool:
        """Judge by the last quarter too, so that good lines after junk are not thrown away."""
        tails = self._recent, self._recent[-_TRIAL_BYTES // 4 :]
        return all(4 * len(_NOT_TEXT.findall(tail)) > len(tail) for tail in tails)

    def _why_no_samples(self) -> str:
        if self.decoder.is_counted is not None:
            return f"{self.name} has sent no sample for {TIMEOUT_S:g} s."
        if not self._recent:
            return (
                f"{self.name} sent nothing in {TIMEOUT_S:g} s. Check that the board is on, that "
                f"its sketch is uploaded, and that this is its port. {list_ports()}"
            )
        if self._is_garbled():
            tried = f"{self._baud} baud" if self._baud else "the usual baud rates"
            return (
                f"What {self.name} sends is unreadable at {tried}. Give the number in the "
                "sketch's Serial.begin, with --baud in a terminal or baud= in a notebook."
            )
        line = quoted((self.decoder.last_line or self._recent).decode("ascii", "replace"))
        return (
            f"{self.name} sends {line}, and not a steady stream of samples. Print one number on "
            "each line, or upload the sketch from `ecglab export-c --arduino`."
        )


def list_ports() -> str:
    """Return a sentence that names this computer's serial ports, and how to find a board's."""
    ports = [
        port.device + ("" if port.description == "n/a" else f" ({port.description})")
        for port in sorted(_pyserial().tools.list_ports.comports())
    ]
    found = f"The ports here are {', '.join(ports)}." if ports else "No serial port was found here."
    advice = _HOW_TO_CONNECT.get(sys.platform, _HOW_TO_CONNECT["linux"])
    return f"{found}\nA board needs a cable that carries data, and not only power. {advice}"


def _pyserial() -> Any:
    if sys.platform in ("emscripten", "wasi"):
        raise EcglabError(
            "Python in a browser cannot open a serial port: install ecglab on the computer that "
            "has the board, or leave the port out to replay a recording."
        )
    try:
        import serial.tools.list_ports
    except ImportError:
        raise EcglabError(
            "A serial port needs the library pyserial, which is not installed. Install it with "
            "`python -m pip install pyserial`, or `%pip install pyserial` in a notebook."
        ) from None
    return serial


def _open(port: str, baud: int) -> Any:
    serial = _pyserial()
    try:
        # Not serial_for_url, which would also open network addresses.
        return serial.Serial(port, baud, timeout=0, exclusive=True)
    except Exception as error:  # A driver's refusal comes as termios.error, which is no OSError.
        # On Windows a port in use is "denied", and pyserial gives the cause only as text.
        code, text = getattr(error, "errno", None), str(error)
        if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
            cause = (
                "another program is using it. Close the Arduino IDE's Serial Monitor and Plotter, "
                "and stop any other `ecglab record` or `explore.live`."
            )
        elif code in (errno.EACCES, errno.EPERM):
            cause = (
                "you are not allowed to use it. On Linux, type `sudo usermod -aG dialout $USER` "
                "(uucp for dialout on Arch), then log out and in. Elsewhere, ask the administrator."
            )
        elif code == errno.ENOENT or "FileNotFoundError" in text:
            cause = "this computer has no such port."
        else:
            cause = f"it does not work as a serial port at {baud} baud: {text}."
        raise EcglabError(f"Cannot open {port}: {cause}\n{list_ports()}") from None
