"""Join packets end to end into channels, with the times or the numbers that show a lost one."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np

from ecglab._inputs import Floats
from ecglab.io.contents import Column, Contents, count_valid
from ecglab.io.limits import MAX_COLUMNS, check_size
from ecglab.io.messages import NO_NUMBERS, Notes, Unreadable, quoted
from ecglab.io.table.columns import MIN_FILL, to_contents
from ecglab.io.table.metadata import Metadata, read_metadata
from ecglab.io.table.roles import COUNTER_TITLE, counts_rows, is_monotonic
from ecglab.io.table.timestamps import TIMESTAMP_DTYPE, is_timestamp, to_seconds
from ecglab.io.units import split_title

Stream = dict[str, dict[int, Any]]  # the packets of one kind: for each name, its value by packet

_MAX_VECTOR = 32  # a longer list in each packet is not one value for each channel
_MIN_USUAL = 0.9  # lists of channels are equally long, but for a few damaged ones
_MIN_EPOCH = 1e9  # a rising number this large is a time since 1970, whatever its name


def join_streams(streams: dict[str, Stream], notes: Notes) -> Contents:
    """Join the packets of each stream. What is said only once is a header, and holds for all."""
    header = [line for stream in streams.values() for line in _settings(stream, most=1)]
    contents, lengths = Contents([], notes=notes), [0]
    for kind, stream in streams.items():
        metadata = read_metadata(_settings(stream))
        metadata = metadata if metadata.fs else read_metadata([*metadata.lines, *header])
        guessed = _split_channels(stream)
        for sizes, names in _tables(stream).items():
            with suppress(Unreadable):  # it holds only times, or only text
                table = _table(stream, names, dict(sizes), metadata)
                for name in guessed & {name.rpartition(" ")[0] for name in names}:
                    table.notes.warn(
                        f"Each list {quoted(name)} was taken for one sample of several channels."
                    )
                length = sum(size for _, size in sizes)
                if length > max(lengths):
                    contents.counter = table.counter
                for channel in table.channels:
                    channel.notes |= table.notes
                    channel.alias = kind or channel.title.rpartition(".")[2]
                    channel.title = f"{kind * (len(streams) > 1)} {channel.title}".strip()
                    contents.channels.append(channel)
                    lengths.append(length)
    if not contents.channels:
        raise Unreadable(NO_NUMBERS)
    for channel, length in zip(contents.channels, lengths[1:], strict=True):
        channel.is_plausible &= length > MIN_FILL * max(lengths)
    return contents


def _settings(stream: Stream, most: float = np.inf) -> list[str]:
    firsts = ((name, next(iter(v.values()))) for name, v in stream.items() if len(v) <= most)
    return [f"{name.rpartition('.')[2]}\t{v}" for name, v in firsts if not isinstance(v, list)]


def _split_channels(stream: Stream) -> set[str]:
    """Give each channel its own name, where lists hold several. Return the names in doubt."""
    guessed = set()
    for name, values in list(stream.items()):
        lists = {number: value for number, value in values.items() if isinstance(value, list)}
        widths = {len(value) for value in lists.values()}
        if lists and all(isinstance(row, list) for value in lists.values() for row in value):
            if max(len(value[0]) for value in lists.values()) <= max(widths):  # a row a sample
                lists = {n: list(map(list, zip(*v, strict=False))) for n, v in lists.items()}
        elif (
            len(lists) > 1 and max(widths) <= _MAX_VECTOR and is_one_sample_each([*lists.values()])
        ):
            guessed.add(name)
        else:
            continue
        del stream[name]
        for number, value in lists.items():
            check_size(len(value), MAX_COLUMNS, "channels")
            for position, part in enumerate(value, 1):
                stream[f"{name} {position}"][number] = part
    return guessed


def is_one_sample_each(lists: list[list[Any]]) -> bool:
    """Tell whether samples are most like those in the next list, and not the next in their own."""
    usual = [values for values in lists if len(values) == len(lists[len(lists) // 2])]
    if len(usual) < _MIN_USUAL * len(lists):
        return False
    rows = np.nan_to_num([_numbers(values) for values in usual[:2000]])
    along, down = (np.abs(np.diff(rows, axis=axis)) for axis in (1, 0))
    return along.size > 0 and bool(down.mean() <= along.mean())


def _tables(stream: Stream) -> dict[tuple[tuple[int, int], ...], list[str]]:
    """Group the names that have equally many values in the same packets."""
    has_list = {n for values in stream.values() for n, v in values.items() if isinstance(v, list)}
    tables = defaultdict(list)
    for name, values in stream.items():
        sizes = tuple((n, len(v)) for n, v in values.items() if isinstance(v, list))
        if not sizes and 2 * len(has_list.intersection(values)) < len(values):  # not about a list
            sizes = tuple((number, 1) for number in values)
        if sum(size for _, size in sizes) > 1:
            tables[sizes].append(name)
    return tables


def _table(stream: Stream, names: list[str], sizes: dict[int, int], metadata: Metadata) -> Contents:
    """Return the channels under `names`, with the times or the numbers of their packets."""
    columns, counts = [], np.array(list(sizes.values()))
    for name in names:
        parts = (stream[name][number] for number in sizes)
        columns.append(_column(name, [x for p in parts for x in (p if type(p) is list else [p])]))
    table = to_contents(columns, metadata, Notes())
    times, first = [], next(iter(sizes))
    for name in (name for name in stream if name not in names and first in stream[name]):
        column = _column(name, [stream[name].get(number) for number in sizes])
        is_time = (
            column.has_time_title or column.is_timestamps or (column.values > _MIN_EPOCH).any()
        )
        if is_time and is_monotonic(column.values):
            column.values = _at_first_samples(column.values, counts)
            times.append(column)
        elif COUNTER_TITLE.search(name.rpartition(".")[2]) and counts_rows(column.values):
            lost = np.nan_to_num(np.diff(column.values, prepend=np.nan) - 1).clip(0).cumsum()
            numbers = np.arange(counts.sum()) + np.repeat(lost * np.median(counts) // 1, counts)
            table.counter = table.counter or Column(numbers)
    if times:  # one counter may run through several kinds of packet, so the times are surer
        table.counter = None
    for channel in table.channels:
        channel.time_columns = channel.time_columns or times
    if counts.max() > 1 and len(counts) > 1:
        is_sure = table.counter or table.channels[0].time_columns
        joined = f"Joined {len(counts):,} packets end to end."
        table.notes[joined if is_sure else f"{joined} Nothing shows if any was lost."] = not is_sure
    return table


def _at_first_samples(times: Floats, counts: Any) -> Floats:
    """Return a time for each sample: that of its packet for the first, and NaN for the rest."""
    if_first, if_last = np.diff(times) / counts[:-1], np.diff(times) / counts[1:]
    errors = [np.nanmean(np.abs(x / np.nanmedian(x) - 1).clip(0, 1)) for x in (if_first, if_last)]
    if errors[1] < errors[0]:  # each packet carries the time of its last sample
        times = times - (counts - 1) * np.nanmedian(if_last)
    spread = np.full(counts.sum(), np.nan)
    spread[np.cumsum(counts) - counts] = times
    return spread


def _column(name: str, cells: list[Any]) -> Column:
    if isinstance(cells[0], str) and is_timestamp(cells[0]):
        stamps = np.array([str(cell).encode(errors="replace") for cell in cells], TIMESTAMP_DTYPE)
        return Column(to_seconds(stamps), name, is_timestamps=True)
    column = Column(_numbers(cells), *split_title(name))
    return column if count_valid(column.values) else Column(column.values)


def _numbers(cells: list[Any]) -> Floats:
    import pandas as pd

    plain = [cell if isinstance(cell, int | float | str) else None for cell in cells]
    try:
        values = np.array(plain, dtype=float)
    except ValueError:  # a word in place of a number
        values = np.array(pd.to_numeric(plain, errors="coerce"), dtype=float)
    return np.where(np.isinf(values), np.nan, values)
