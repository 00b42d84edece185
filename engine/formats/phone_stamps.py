"""Stamps that a phone puts on beats as they arrive. They repeat and run backwards, so file order is kept."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.errors import InputError
from engine.formats.interval_column import gap_warnings, intervals_ms, without_cut_row
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.formats.table import Table
from engine.signals.beats import Beats, Floats

_DAY_S = 86_400
# Packets come once a second, and Polar's app moves its clock by up to 1.6 s with no beat lost.
_MIN_GAP_S = 2.0
_SMOOTHED_BEATS = 5
# A spreadsheet rounds stamps to 1.62296E+12 or to minutes, and then few of them advance.
_MIN_ADVANCING_SHARE = 0.1
# The years 2001 to 2096.
_UNIX_RANGE_S = (1e9, 4e9)
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:[.,][0-9]+)?")
_START_IN_NAME = re.compile(
    r"(?<!\d)(20\d\d)[-_]?(\d\d)[-_]?(\d\d)[-_ T](\d\d)[-_.:]?(\d\d)[-_.:]?(\d\d)(?!\d)"
)


@dataclass(frozen=True, eq=False)
class Stamps:
    """``time_s`` counts from the first stamp. ``first_at`` is None where no date is known."""

    time_s: Floats
    first_at: datetime | None


def start_in_name(name: str) -> datetime | None:
    """The date and time in a name such as “2017-06-29 13-11-53.txt”."""
    if match := _START_IN_NAME.search(name):
        with suppress(ValueError):
            return datetime.strptime("".join(match.groups()), "%Y%m%d%H%M%S")
    return None


def from_unix(unix_s: float) -> datetime | None:
    """In UTC, since the number tells no zone. None if it is no likely date."""
    low_s, high_s = _UNIX_RANGE_S
    return datetime(1970, 1, 1) + timedelta(seconds=unix_s) if low_s <= unix_s <= high_s else None


def past_midnight(time_of_day_s: Floats) -> Floats:
    return np.unwrap(time_of_day_s, period=_DAY_S) if (time_of_day_s <= _DAY_S).all() else time_of_day_s


def read_stamps(table: Table, key: str) -> Stamps | None:
    """ISO dates, times of day, or Unix time in seconds or ms. None for anything else."""
    texts = table.texts(key)
    with suppress(InputError, ValueError, TypeError):
        if all(map(_TIME_OF_DAY.fullmatch, texts)):
            times_s = past_midnight(table.durations_s(key))
            return Stamps(times_s - times_s[0], _on_named_day(table.name, float(times_s[0])))
        if ":" in texts[0]:
            moments = [datetime.fromisoformat(text.upper()) for text in texts]
            times_s = np.array([(moment - moments[0]).total_seconds() for moment in moments])
            return Stamps(times_s, moments[0].replace(tzinfo=None))
        numbers = table.numbers(key, required=True, expect_decimals=True)
        times_s = numbers / 1000 if numbers[0] > _UNIX_RANGE_S[1] else numbers
        if from_unix(float(times_s.min())) and from_unix(float(times_s.max())):
            return Stamps(times_s - times_s[0], from_unix(float(times_s[0])))
    return None


def beats_on_stamps(rr_ms: Floats, stamps_s: Floats) -> Beats:
    """Beats by the sum of their intervals, with a gap where the stamps jump ahead and never come back."""
    ends_s = np.cumsum(rr_ms) / 1000
    if len(rr_ms) < _SMOOTHED_BEATS:
        return Beats.from_intervals(rr_ms)
    # Apps stamp either end of an interval, and the wrong end would turn a long interval into a gap.
    lag_s = min(
        (stamps_s - ends_s, stamps_s - ends_s + rr_ms / 1000), key=lambda lag: np.abs(np.diff(lag)).sum()
    )
    padded_s = np.pad(lag_s, _SMOOTHED_BEATS // 2, mode="reflect")
    smooth_s = np.median(sliding_window_view(padded_s, _SMOOTHED_BEATS), axis=1)
    lasting_s = np.minimum.accumulate(smooth_s[::-1])[::-1]
    jump_s = np.diff(lasting_s, prepend=lasting_s[0])
    gap_s, placed_s = np.zeros(len(rr_ms)), 0.0
    for index in np.flatnonzero(jump_s >= _MIN_GAP_S):
        # Stamps that fell behind the beats and only catch up again have lost nothing.
        lost_s = min(jump_s[index], lasting_s[index] - smooth_s[0] - placed_s)
        if lost_s >= _MIN_GAP_S:
            gap_s[index] = lost_s
            placed_s += lost_s
    return Beats(ends_s + np.cumsum(gap_s), rr_ms, gap_s > 0)


def stamped_recording(source: SourceFile, table: Table, *, format_name: str, kind: Kind) -> Recording:
    """From a table with the columns "stamp" and "RR"."""
    table, warnings = without_cut_row(source, table, "RR")
    rr_ms = intervals_ms(table, "RR")
    stamps = read_stamps(table, "stamp")
    if stamps is None or (np.diff(stamps.time_s) > 0).sum() < _MIN_ADVANCING_SHARE * (len(rr_ms) - 1):
        beats, started_at, elapsed_s = Beats.from_intervals(rr_ms), start_in_name(source.name), None
        warnings.append(
            "The time stamps could not be read, or were rounded by a spreadsheet. "
            "Beats are placed by the sum of the intervals, so gaps cannot be seen."
        )
    else:
        beats, started_at = beats_on_stamps(rr_ms, stamps.time_s), stamps.first_at
        elapsed_s = max(0.0, float(stamps.time_s[-1] + rr_ms[0] / 1000))
    return Recording(
        format=format_name,
        kind=Kind.PPI if source.hints.kind == "ppi" else kind,
        beats=beats,
        started_at=started_at,
        elapsed_s=elapsed_s,
        warnings=(*warnings, *gap_warnings(beats)),
    )


def _on_named_day(name: str, time_of_day_s: float) -> datetime | None:
    """That time on the day that puts it nearest the start in the file's name."""
    named = start_in_name(name)
    if named is None:
        return None
    ahead_s = time_of_day_s - (named.hour * 3600 + named.minute * 60 + named.second)
    return named + timedelta(seconds=(ahead_s + _DAY_S / 2) % _DAY_S - _DAY_S / 2)
