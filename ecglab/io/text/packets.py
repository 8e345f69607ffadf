"""Find packets of samples, in many JSON objects or in the rows of a CSV file, and sort them."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ecglab.io.contents import Contents
from ecglab.io.limits import MAX_COLUMNS, check_size, progress
from ecglab.io.messages import Notes, counted, library_errors, quoted
from ecglab.io.text.streams import Stream, is_one_sample_each, join_streams

Packet = dict[str, Any]  # scalars and lists, under names such as "body.samples"

_MIN_OBJECTS = 20  # fewer objects in one document are more likely leads than packets
_MIN_PACKET = 10  # a shorter bare list is a row of a table, however alike its columns are
_KIND = re.compile(
    r"(?i)(.*\.)?((data|packet|msg|sensor|signal|stream)_?)?"
    r"(type|kind|stream|sensor|signal|topic|uri|name|label|lead|ch|channel|device(_?id)?)"
)
_LIST_AS_TEXT = re.compile(r"\[?-?[\d.]++(?:, ?-?[\d.]++){3,}+\]?")
_LIST_IN_CELL = re.compile(r'(?:^|([,;\t]))"?\[-?[\d.]++(?:, ?-?[\d.]++){9,}+\]"?(?:([,;\t])|$)')


def read_packets(data: bytes, lines: list[str], notes: Notes) -> Contents | None:
    """Return the channels that packets hold, or None for other text."""
    has_titles = len(lines) > 2 and not re.search(r"[{}]|^\s*\[|\[\s*-?\d", lines[0])
    cell = _LIST_IN_CELL.search(lines[1].strip()) if has_titles else None
    if cell and (delimiter := cell[1] or cell[2]) and delimiter in lines[0]:
        kind, items = "CSV", _rows(data, delimiter)
    elif re.search(rb"(?m)\{\s*[\"']|^\[", data[:20_000]):
        kind, items = "JSON", _objects(data, lines, notes)
    else:
        return None
    streams: dict[str, Stream] = defaultdict(lambda: defaultdict(dict))
    with library_errors(kind):
        packets = (packet for item in items for packet in _packets(item))
        for number, packet in enumerate(packets):
            stream = streams[" ".join(_kinds(packet))]
            for name, value in packet.items():
                stream[name][number] = value
            check_size(max(len(stream), len(streams)), MAX_COLUMNS, "or more names")
        return join_streams(streams, notes) if streams else None


def _rows(data: bytes, delimiter: str) -> Iterator[Packet]:
    """Return the rows of a table with a list in a cell, as pandas saves a log of packets."""
    for row in csv.DictReader(io.StringIO(data.decode(), newline=""), delimiter=delimiter):
        cells = {name: cell for name, cell in row.items() if name and cell}
        for name, cell in cells.items():
            with suppress(ValueError):
                cells[name] = json.loads(cell)
        yield cells


def _objects(data: bytes, lines: list[str], notes: Notes) -> Iterator[Any]:
    parsed = [item for line in lines[:50] if (item := _parse(line)) is not None]
    if lists := [item for item in parsed if isinstance(item, list) and dict not in map(type, item)]:
        is_small = len(lists) < _MIN_OBJECTS or np.median(list(map(len, lists))) < _MIN_PACKET
        if is_small or re.match(rb"\s*\[\s*\[", data) or is_one_sample_each(lists):  # a table
            return
    elif re.match(rb'[\s\[]*\{\s*"', data) and (len(parsed) < 2 or data.lstrip()[:1] == b"["):
        with suppress(ValueError):  # one document, or objects with no regard to the lines
            document = json.loads(b"[%b]" % re.sub(rb"\}\s*\{", b"},{", data))
            yield from document * (len(document) > 1 or data.count(b"{") > _MIN_OBJECTS)
            return
    if len(parsed) <= max(1, sum(bool(line.strip()) for line in lines[:50]) / 2):
        return
    broken = []
    for line in progress("Reading", " lines", data.count(b"\n"), io.BytesIO(data)):
        if (item := _parse(line.decode())) is not None:
            yield item
        elif line.strip(b"[], \r\n"):
            broken.append(line.decode().strip())
    if broken:
        count, first = counted(len(broken), "line"), quoted(broken[0])
        notes.warn(f"Left out {count} cut short or not in JSON, starting with {first}.")


def _parse(line: str) -> Any:
    """Return the object or list in a line, which Python may have printed, or a log prefixed."""
    line = line.strip(", \r\n") if '"' in line else line.strip(", \r\n").replace("'", '"')
    with suppress(ValueError):
        is_prefixed = "[" in (own := line[max(line.find('{"'), 0) :]) and line[:2] != "[{"
        item = json.loads(own if is_prefixed else line)
        return item if isinstance(item, dict | list) else None
    return None


def _packets(item: Any, prefix: str = "") -> list[Packet]:
    """Flatten an object. Return it, and then the packets in any list of packets that it holds."""
    own: Packet = {}
    inner: list[Packet] = []
    for key, value in (item if isinstance(item, dict) else {"": item}).items():
        name = f"{prefix}.{key}".strip(".")
        if isinstance(value, str) and value.startswith('{"'):  # a message inside a message
            value = _parse(value)
        if isinstance(value, dict):
            first, *others = _packets(value, name)
            own, inner = own | first, inner + others
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            rows = [packet for element in value for packet in _packets(element, name)]
            if any(_kinds(row) or list in map(type, row.values()) for row in rows):
                inner += rows
            else:  # one object a sample, as Polar's {"timeStamp": ..., "voltage": ...}
                own |= {field: [row.get(field) for row in rows] for field in rows[0]}
        elif isinstance(value, str) and _LIST_AS_TEXT.fullmatch(value):
            own[name] = value.strip("[]").split(",")
        elif value != [] and not isinstance(value, bool):
            own[name] = value
    return [own, *inner]


def _kinds(packet: Packet) -> list[str]:
    """Return what says which stream a packet is of, such as "ecg" in {"type": "ecg"}."""
    return [
        str(value)
        for name, value in packet.items()
        if isinstance(value, str | int)
        and (match := _KIND.fullmatch(name))
        # A number under such a name is a sample, unless there is a list of them beside it.
        and (isinstance(value, str) or match[4] == "type" or list in map(type, packet.values()))
    ]
