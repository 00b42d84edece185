"""IBI.csv of the Empatica E4 wristband: optical intervals, with doubtful beats left out unmarked."""

import re
from dataclasses import replace

import numpy as np

from engine.formats.beat_headers import is_app_table
from engine.formats.cells import is_ambiguous, is_number, parse_number
from engine.formats.interval_column import (
    gap_warnings,
    intervals_ms,
    refuse_first,
    without_cut_row,
)
from engine.formats.phone_stamps import from_unix
from engine.formats.readers import Order
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.formats.table import Column, read_table
from engine.signals.beats import Beats

ORDER = Order.HEADER

_COLUMNS = {"IBI": Column(("ibi",))}
_FIRST_LINE = re.compile(
    r'^[ \t,;"]*([0-9][0-9., \xa0]{0,30}?(?:e\+?[0-9]{1,2})?)[ \xa0\t,;"]+ibi\b', re.IGNORECASE | re.MULTILINE
)
# What is left of a damaged start time. No column's name has so many digits.
_DAMAGED_FIRST_LINE = re.compile(
    r'^(?:[^0-9\n]{0,9}[0-9]){7}[^\n]{0,40}?[ \xa0\t,;"]ibi[ \t,;"]*$', re.IGNORECASE | re.MULTILINE
)
# Three of the device's steps of 1/64 s: above rounding, and far below a lost beat.
_MIN_GAP_S = 0.05


def read(source: SourceFile) -> Recording | None:
    if "ibi" not in source.opening.lower():
        return None
    first_line = _FIRST_LINE.search(source.opening)
    if not (first_line or _DAMAGED_FIRST_LINE.search(source.opening)) or not is_app_table(
        source, _COLUMNS, _COLUMNS
    ):
        return None
    table, warnings = without_cut_row(source, read_table(source, _COLUMNS, required=_COLUMNS), "IBI")
    if table.positions["IBI"] == 0:
        return None
    if first_line is None:
        warnings.append("The start time in the first line is damaged, so the date is not known.")
    table = replace(table, positions={**table.positions, "offset": table.positions["IBI"] - 1})
    rr_ms = intervals_ms(table, "IBI")
    time_s = table.numbers("offset", required=True, expect_decimals=True)
    step_s = np.diff(time_s, prepend=0)
    refuse_first(table, "offset", step_s <= 0, "is not later than the time before it")
    beats = Beats(time_s, rr_ms, step_s - rr_ms / 1000 >= _MIN_GAP_S)
    # A start such as 1.55E+09 was rounded by a spreadsheet, by up to weeks.
    start = first_line[1] if first_line else ""
    is_exact = is_number(start) and "e" not in start.lower() and not is_ambiguous(start) and len(start) < 30
    return Recording(
        format="empatica-ibi",
        kind=Kind.PPI,
        beats=beats,
        started_at=from_unix(parse_number(start)) if is_exact else None,
        elapsed_s=beats.end_s,
        warnings=(*warnings, *gap_warnings(beats)),
    )
