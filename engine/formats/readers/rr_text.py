"""Intervals as text, CSV or xlsx: one column, beat time then RR, a named column, or the user's choice."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.formats.beat_clock import beats_on_clock
from engine.formats.beat_headers import is_signal
from engine.formats.cells import is_missing, is_number, quoted
from engine.formats.hints import HintNeededError
from engine.formats.interval_column import (
    ADVICE,
    MS_PER_UNIT,
    RR_NAMES,
    gap_warnings,
    intervals_ms,
    refuse_first,
    without_cut_row,
)
from engine.formats.phone_stamps import past_midnight, read_stamps, start_in_name
from engine.formats.readers import Order
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.formats.table import (
    Column,
    Table,
    find_any_table,
    find_bare_table,
    find_table,
    is_numeric,
    simplified,
)
from engine.signals.beats import Beats, Floats
from engine.timeline import clock_text

ORDER = Order.ANY_RR

_COLUMNS = {
    "RR": Column(RR_NAMES, MS_PER_UNIT),
    "time": Column(("time", "t", "beattime", "elapsed", "elapsedtime", "zeit"), MS_PER_UNIT),
    "stamp": Column(("timestamp", "phonetimestamp", "datetime"), MS_PER_UNIT),
    "gas": Column(("vco2",), ("mlmin", "lmin")),
    "participant": Column(("id", "participant", "participantid", "subject", "subjectid", "code")),
}
_OPTICAL_COLUMN = {"PPI": Column(("ppi", "ppinterval", "ppintervals"), MS_PER_UNIT)}
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(ecg|ekg|emg|eeg|ppg|ppi|pp|hr|bpm|heart.?rate|power|watts?|vo2|[um]v)(?![a-z])",
    re.IGNORECASE,
)
_CHOOSE = "Choose the column that holds the intervals (--columns), or name it RR in a header."
_EMPATICA_WARNING = (
    "The intervals come in steps of 1/64 s, so this was read as an Empatica wristband's file whose first line is "
    "damaged or changed. If they are from an ECG, say so (--kind rr)."
)
# Among fewer different values, chance could put them all on those steps.
_MIN_EMPATICA_STEPS = 8


def read(source: SourceFile) -> Recording | None:
    """None for a signal, or a file with neither an RR column nor a bare table of numbers."""
    if is_signal(source):
        return None
    found = _chosen(source) if source.hints.columns else _named(source) or _bare(source)
    if found is None:
        return None
    table, warnings = found
    if source.hints.unit:
        table = replace(table, units={"RR": source.hints.unit})
    is_named = bool(table.headings or source.hints.columns)
    try:
        beats = Beats.from_intervals(intervals_ms(table, "RR"))
    except InputError as error:
        if is_named:
            raise
        # Bare numbers that are no intervals may be a signal, which only the user can say.
        raise HintNeededError(str(error), "columns") from None
    is_optical = source.hints.kind == "ppi" or "PPI" in table
    has_offsets = table.positions["RR"] == 1 or (table.positions["RR"] == 0 and len(table.headings) == 2)
    if has_offsets and not source.hints.kind and _has_empatica_steps(beats.rr_ms):
        is_optical = True
        table = replace(table, positions={"time": 1 - table.positions["RR"], **table.positions})
        warnings.append(_EMPATICA_WARNING)
    started_at = start_in_name(source.name)
    is_elite = started_at is not None and not is_named and "time" not in table
    if time_key := next((key for key in ("time", "stamp") if key in table), None):
        stamps = read_stamps(table, time_key) if is_named else None
        started_at = (stamps and stamps.first_at) or started_at
        beats, clock_warnings = _with_clock(table, time_key, beats, is_named=is_named)
        warnings += clock_warnings
    return Recording(
        format="elite-hrv" if is_elite else "rr-text",
        kind=Kind.PPI if is_optical else Kind.RR,
        beats=beats,
        started_at=started_at,
        warnings=tuple(warnings),
    )


def _has_empatica_steps(rr_ms: Floats) -> bool:
    """The wristband's clock is off by a few parts in 100,000."""
    steps = np.unique(rr_ms) * 64 / 1000
    on_a_step = np.isclose(steps, steps.round(), rtol=2e-4, atol=0)
    return len(steps) >= _MIN_EMPATICA_STEPS and bool(on_a_step.mean() >= 0.9)


def _named(source: SourceFile) -> tuple[Table, list[str]] | None:
    table = find_table(source, _COLUMNS, required=["RR"])
    if table is None:
        table = find_table(source, _COLUMNS | _OPTICAL_COLUMN, required=["PPI"])
        if table is None:
            return None
        positions = {**table.positions, "RR": table.positions["PPI"]}
        table = replace(table, positions=positions, units={"RR": table.units["PPI"]})
    _check_named_table(table)
    return without_cut_row(source, table, "RR")


def _bare(source: SourceFile) -> tuple[Table, list[str]] | None:
    table = find_bare_table(source)
    if table is None:
        return None
    titles = _check_bare_table(table)
    keys = ("time", "RR") if "2" in table else ("RR",)
    table = replace(table, positions=dict(zip(keys, table.positions.values(), strict=False)))
    table, cut = without_cut_row(source, table, "RR")
    return table, titles + cut


def _chosen(source: SourceFile) -> tuple[Table, list[str]] | None:
    table, hints = find_any_table(source), source.hints
    if table is None:
        return None
    if len(hints.columns) > 1 or hints.time_column in hints.columns:
        raise HintNeededError(
            f"{source.name}: choose one column of intervals, apart from the times.", "columns"
        )
    if hints.unit and hints.unit not in MS_PER_UNIT:
        raise HintNeededError(f"{source.name}: intervals are in ms or s, not in {hints.unit}.", "unit")
    chosen = {"RR": hints.columns[0]} | ({"time": hints.time_column} if hints.time_column else {})
    for number in chosen.values():
        if str(number) not in table:
            raise HintNeededError(
                f"{source.name} has no column {number}. Choose from 1 to {len(table.positions)}.", "columns"
            )
    table = replace(table, positions={key: number - 1 for key, number in chosen.items()})
    table, warnings = without_cut_row(source, table, "RR")
    filled = [row for row, text in zip(table.rows, table.texts("RR"), strict=True) if text]
    if empty := len(table) - len(filled):
        warnings.append(f"Rows left out because column {chosen['RR']} is empty: {empty}.")
    return replace(table, rows=filled), warnings


def _check_named_table(table: Table) -> None:
    if "gas" in table:
        raise InputError(f"{table.name} is a gas analyser's export, with a row for each breath. {ADVICE}")
    if stray := next(filter(is_numeric, table.above), None):
        raise InputError(
            f"{table.name}, line {stray.line}: there are numbers above the header. "
            "Move the header to the top, or save each recording as its own file."
        )
    # A value that differs on most rows numbers the beats, not people.
    people = len(set(table.texts("participant")) - {""})
    if 1 < people <= len(table) / 2:
        raise InputError(f"{table.name} holds the beats of {people} participants. Save one file for each.")


def _check_bare_table(table: Table) -> list[str]:
    """Refuse numbers that the text above them calls something else; return a warning for a skipped title."""
    for number, row in enumerate(table.above, start=1):
        text = " ".join(cell for cell in row.cells if cell)
        if is_missing(text) or text[0].isdigit() or text.casefold() in ("inf", "-inf"):
            raise InputError(f"{table.name}, line {row.line}: {quoted(text)} is not a number. {ADVICE}")
        is_heading = number == len(table.above) and len(re.split(r"[\s,;]+", text)) <= len(table.positions)
        if is_heading or _OTHER_QUANTITY.search(text) or not simplified(text):
            raise HintNeededError(
                f"{table.name}, line {row.line}: {quoted(text)} does not name RR intervals. {_CHOOSE} "
                "If this line is only a title, start it with #.",
                "columns",
            )
    if len(table.positions) > 2:
        raise HintNeededError(
            f"{table.place(0)}: there are {len(table.positions)} columns, and none is named RR. {_CHOOSE}",
            "columns",
        )
    return [f"Line {row.line}, {quoted(' '.join(row.cells))}, was skipped as a title." for row in table.above]


def _with_clock(table: Table, key: str, summed: Beats, *, is_named: bool) -> tuple[Beats, list[str]]:
    times = _times(table, key)
    beats = None if times is None else beats_on_clock(summed.rr_ms, times)
    if beats is not None:
        return beats, gap_warnings(beats)
    elapsed_s = None if times is None else _elapsed_s(times, summed)
    adds_up = elapsed_s is not None and abs(elapsed_s - summed.covered_s) <= max(3, 0.01 * summed.covered_s)
    if adds_up and is_named:
        return summed, []
    if not is_named:
        # Beat numbers, or times rounded to whole seconds.
        if times is not None and ((np.diff(times) == 1).all() or (adds_up and (np.diff(times) >= 0).all())):
            return summed, []
        raise HintNeededError(
            f"{table.name}, from line {table.rows[0].line}: the first column is not the time of the "
            f"intervals in the second. {_CHOOSE}",
            "columns",
        )
    cause = (
        "The time column could not be read"
        if elapsed_s is None
        else f"The intervals add up to {clock_text(summed.covered_s)}, "
        f"but their times span {clock_text(elapsed_s)}"
    )
    return summed, [f"{cause}. Beats are placed by the sum of the intervals, so gaps cannot be seen."]


def _times(table: Table, key: str) -> Floats | None:
    """The column as numbers, stopwatch times or ISO dates, or None if it is none of these."""
    if sum(map(is_number, table.texts(key))) > len(table) / 2:
        times = table.numbers(key, required=True, expect_decimals=True)
        refuse_first(table, key, np.abs(times) > 1e19, "is too large to be a time")
        return times
    with suppress(InputError):
        times = table.durations_s(key, expect_decimals=True)
        return past_midnight(times) if (times < 1e19).all() else None
    stamps = read_stamps(table, key)
    return None if stamps is None else stamps.time_s


def _elapsed_s(times: Floats, summed: Beats) -> float:
    span = float(times[-1] - times[0])
    return (span / 1000 if abs(span) > 100 * summed.covered_s else span) + float(summed.rr_ms[0]) / 1000
