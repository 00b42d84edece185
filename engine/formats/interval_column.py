"""A column of beat-to-beat intervals in a text table: its unit, its checks, and a last row that was cut."""

import re
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.formats.cells import is_number, quoted
from engine.formats.source import SourceFile
from engine.formats.table import Table
from engine.formats.workbook import is_workbook
from engine.limits import MAX_RECORDING_S
from engine.signals.beats import Beats, Flags, Floats
from engine.timeline import clock_text
from engine.wording import counted

MS_PER_UNIT = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds", "inms"), 1),
    **dict.fromkeys(("s", "sec", "second", "seconds", "ins"), 1000),
}
RR_NAMES = (
    "rr",
    "rri",
    "rrdata",
    "rrinterval",
    "rrintervals",
    "rrintervall",
    "ibi",
    "nn",
    "nni",
    "interval",
)
ADVICE = "Export the RR (beat-to-beat) intervals as text or CSV: one on each line, or in a column named RR."
# 250 to 30 beats a minute. Heart rates lie between this range and the same range in seconds.
_MEDIAN_RANGE_MS = (240, 2000)
# No device counts in less, and less might not advance the clock.
SHORTEST_INTERVAL_MS = 0.01
_PLAIN_NUMBER = re.compile(r"([0-9]{1,9})(?:[.,]([0-9]*))?")
_ROWS_COMPARED = 200
# Fewer rows than this do not show how many decimals a file writes.
_MIN_ROWS_FOR_DECIMALS = 5
# Among fewer rows, one missed beat can equal the sum of the others.
_MIN_ROWS_FOR_TOTAL = 10


def ends_mid_line(source: SourceFile) -> bool:
    return not is_workbook(source) and not source.text.endswith("\n")


def without_cut_row(source: SourceFile, table: Table, key: str) -> tuple[Table, list[str]]:
    """Drop a last row that stops in or before its interval.

    Many whole files lack a final line ending, so that alone proves nothing.
    """
    if not len(table) or not ends_mid_line(source):
        return table, []
    last, position = table.rows[-1], table.positions[key]
    if last.line <= source.text.count("\n") or any(last.cells[position + 1 :]):
        return table, []
    earlier = table.rows[-_ROWS_COMPARED:-1]
    text, texts = last.cells[position], [row.cells[position] for row in earlier]
    lacks_cells = bool(earlier) and all(any(row.cells[position + 1 :]) for row in earlier)
    if lacks_cells or not text or _is_part_value(text, texts):
        return drop_last_row(table)
    if (
        is_number(text)
        and text[:2] in ("0.", "0,", "1.", "1,")
        and len(text) < min(5, max(map(len, texts), default=0))
    ):
        return table, [
            f"Line {last.line}, the last, has fewer decimals than others. Check that the file is whole."
        ]
    return table, []


def drop_last_row(table: Table) -> tuple[Table, list[str]]:
    warning = f"The file stops in the middle of line {table.rows[-1].line}, which was left out. It may be cut short."
    return replace(table, rows=table.rows[:-1]), [warning]


def _is_part_value(text: str, earlier_texts: list[str]) -> bool:
    last = _PLAIN_NUMBER.fullmatch(text)
    earlier = [match for match in map(_PLAIN_NUMBER.fullmatch, earlier_texts) if match]
    if last is None or not earlier:
        return False
    fewest_decimals = min(len(match[2] or "") for match in earlier)
    if last[2] == "" or text == "0":
        return True
    if len(last[2] or "") < fewest_decimals and len(earlier) >= _MIN_ROWS_FOR_DECIMALS:
        return True
    # A lost digit leaves a tenth, which is shorter than any heart beats.
    recent = float(np.median([int(match[1]) for match in earlier[-5:]]))
    return last[2] is None and int(last[1]) < min(_MEDIAN_RANGE_MS[0], recent / 3)


def gap_warnings(beats: Beats) -> list[str]:
    gaps = beats.gaps_s()
    lost = clock_text(sum(end_s - start_s for start_s, end_s in gaps))
    return [f"Beats are missing in {counted(len(gaps), 'place')}, {lost} in all."] if gaps else []


def intervals_ms(table: Table, key: str) -> Floats:
    """The column in ms, whether it is written in ms or in seconds."""
    if not len(table):
        raise InputError(f"{table.name} has a header but no intervals.")
    # Read as a decimal or as thousands, 1.012 is the same interval: the median then sets the unit.
    values = table.numbers(key, required=True, expect_decimals=True)
    _refuse_running_times(table, values)
    refuse_first(table, key, values <= 0, "is not an interval: each must be above zero")
    bounded = np.minimum(values, 1e15)
    if len(values) >= _MIN_ROWS_FOR_TOTAL and np.isclose(bounded[-1], bounded[:-1].sum()):
        raise InputError(
            f"{table.place(-1)}: this is the total of the rows above, not an interval. Remove it."
        )
    median = float(np.median(bounded))
    low_ms, high_ms = _MEDIAN_RANGE_MS
    ms_per_unit = next((factor for factor in (1, 1000) if low_ms <= median * factor <= high_ms), None)
    place = f"{table.name}, from line {table.rows[0].line}"
    if ms_per_unit is None:
        cause = (
            "which looks like a heart rate in beats a minute"
            if 30 <= median < low_ms
            else f"but intervals are about {low_ms}–{high_ms} ms, or {low_ms / 1000:g}–{high_ms / 1000:g} s"
        )
        raise InputError(f"{place}: the typical value is {median:g}, {cause}. {ADVICE}")
    unit = table.units.get(key, "")
    if MS_PER_UNIT.get(unit, ms_per_unit) != ms_per_unit:
        raise InputError(
            f"{place}: the heading or your choice gives the unit as {unit}, but the typical value is {median:g}. "
            "Correct the unit, or save the numbers without thousands marks."
        )
    low, high = (5, MAX_RECORDING_S * 1000) if ms_per_unit == 1 else (0, low_ms)
    other_unit = f"is in another unit than the rest, which are in {'ms' if ms_per_unit == 1 else 'seconds'}"
    refuse_first(table, key, (values < low) | (values > high), other_unit)
    refuse_first(table, key, values * ms_per_unit < SHORTEST_INTERVAL_MS, "is too short to be an interval")
    return np.round(values * ms_per_unit, 9)


def _refuse_running_times(table: Table, values: Floats) -> None:
    steps = np.diff(np.clip(values, -1e15, 1e15))
    long_rise = len(values) >= 20 and (steps > 0).mean() > 0.98
    steep_rise = len(values) >= 3 and (steps > 0).all() and values[-1] / 2.5 > values[0] >= 0
    if long_rise or steep_rise:
        raise InputError(
            f"{table.name}, from line {table.rows[0].line}: the values keep rising, from {values[0]:g} to "
            f"{values[-1]:g}, so they look like running times and not the intervals between beats. {ADVICE}"
        )


def refuse_first(table: Table, key: str, is_bad: Flags, cause: str) -> None:
    if is_bad.any():
        index = int(np.argmax(is_bad))
        raise InputError(f"{table.place(index)}: {quoted(table.texts(key)[index])} {cause}.")
