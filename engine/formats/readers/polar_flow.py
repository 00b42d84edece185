"""Polar Flow's RR export. An offline row is a dropout: it takes time and is no beat."""

from dataclasses import replace
from itertools import compress

import numpy as np

from engine.formats.beat_headers import is_app_table
from engine.formats.interval_column import (
    MS_PER_UNIT,
    drop_last_row,
    ends_mid_line,
    gap_warnings,
    intervals_ms,
    refuse_first,
)
from engine.formats.readers import Order
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.formats.table import Column, read_table
from engine.limits import MAX_RECORDING_S
from engine.signals.beats import Beats

ORDER = Order.HEADER

_COLUMNS = {"duration": Column(("duration",), MS_PER_UNIT), "offline": Column(("offline",))}
_IS_OFFLINE = {"true": True, "1": True, "false": False, "0": False}


def read(source: SourceFile) -> Recording | None:
    if not is_app_table(source, _COLUMNS, _COLUMNS):
        return None
    table = read_table(source, _COLUMNS, required=_COLUMNS)
    warnings: list[str] = []
    if len(table) and ends_mid_line(source) and table.texts("offline")[-1].lower() not in _IS_OFFLINE:
        table, warnings = drop_last_row(table)
    flags = [_IS_OFFLINE.get(text.lower()) for text in table.texts("offline")]
    refuse_first(table, "offline", np.array([flag is None for flag in flags]), "is not true, false, 1 or 0")
    is_beat = ~np.array(flags, dtype=bool)
    rr_ms = intervals_ms(replace(table, rows=list(compress(table.rows, is_beat))), "duration")
    duration_ms = table.numbers("duration", required=True, expect_decimals=True)
    refuse_first(
        table, "duration", (duration_ms < 0) | (duration_ms > MAX_RECORDING_S * 1000), "is not a duration"
    )
    # Dropouts are in the unit that the beats turned out to have.
    duration_ms *= round(rr_ms[0] / duration_ms[is_beat][0])
    after_gap = np.diff(np.flatnonzero(is_beat), prepend=-1) > 1
    beats = Beats(np.cumsum(duration_ms)[is_beat] / 1000, rr_ms, after_gap)
    return Recording(
        format="polar-flow",
        kind=Kind.RR,
        beats=beats,
        elapsed_s=float(duration_ms.sum() / 1000),
        warnings=(*warnings, *gap_warnings(beats)),
    )
