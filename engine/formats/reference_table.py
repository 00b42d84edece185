"""A laboratory's thresholds: a row for each test (vt1_hr, vt2_power, …) or for each threshold."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from engine.errors import InputError
from engine.formats.cells import (
    SECONDS_PER_UNIT,
    find_decimal_mark,
    is_missing,
    parse_duration_s,
    parse_number,
    quoted,
)
from engine.formats.source import SourceFile
from engine.formats.table import Column, Table, read_table, simplified

MAX_ROWS = 20_000

_MEASURES = {
    "hr_bpm": Column(("hr", "heartrate", "bpm"), ("bpm", "1min")),
    "power_w": Column(("power", "load", "watts", "watt", "w", "p"), ("w", "watt", "watts")),
    "time_s": Column(("time",), (*SECONDS_PER_UNIT, "mins", "mss", "mmss", "minsec", "hmmss", "hhmmss")),
}
_KINDS = {"ventilatory": "ventilatory", "vt": "ventilatory", "lactate": "lactate", "lt": "lactate"}
_THRESHOLDS = ("vt1", "vt2", "lt1", "lt2")
_COLUMNS = {
    "participant": Column(("participant", "code", "participantcode", "participantid", "id", "subject")),
    "visit": Column(("visit",)),
    "kind": Column(("kind", "type")),
    "threshold": Column(("threshold",)),
    **_MEASURES,
    **{
        f"{threshold}_{measure}": Column(
            [spelling for name in column.names for spelling in (threshold + name, name + threshold)],
            column.units,
        )
        for threshold in _THRESHOLDS
        for measure, column in _MEASURES.items()
    },
}
_LAYOUTS = (
    "Name the columns like vt1_hr, vt2_power, lt1_time, or give a row for each threshold with the "
    "columns kind, threshold and any of hr, power, time."
)


@dataclass(frozen=True, kw_only=True)
class ReferenceRow:
    """``thresholds`` hold a kind, a number and the values given, whose ranges are not yet checked."""

    line: int
    code: str
    visit: int | None = None
    thresholds: tuple[dict[str, object], ...] = ()
    problem: str | None = None


def read_reference_table(source: SourceFile) -> list[ReferenceRow]:
    """A row that cannot be read carries its problem, so that all of them can be named at once."""
    source.check_list_size()
    table = read_table(source, _COLUMNS, required=["participant"])
    _check_shape(table)
    marks = {key: find_decimal_mark(table.texts(key)) for key in table.positions if _is_number(key)}
    rows = []
    for row in table.rows:
        cells = {key: row.cells[place] for key, place in table.positions.items()}
        code = cells["participant"]
        try:
            numbers = {
                key: _number(table, key, cells[key], mark)
                for key, mark in marks.items()
                if not is_missing(cells[key])
            }
            visit = numbers.get("visit")
            if visit is not None and not visit.is_integer():
                raise InputError(f"The visit must be a whole number, not {quoted(cells['visit'])}.")
            thresholds = tuple(_thresholds(cells, numbers))
        except InputError as error:
            rows.append(ReferenceRow(line=row.line, code=code, problem=str(error)))
        else:
            whole = None if visit is None else int(visit)
            rows.append(ReferenceRow(line=row.line, code=code, visit=whole, thresholds=thresholds))
    return rows


def _is_number(key: str) -> bool:
    return key == "visit" or key.endswith(tuple(_MEASURES))


def _check_shape(table: Table) -> None:
    for position, heading in enumerate(table.headings):
        looks_meant = "threshold" in table and re.match(r"(hr|power|time)[\W_]", heading.casefold())
        names_one = re.fullmatch(r"[vl]t[12](|(hr|power|time|w).*)", simplified(heading))
        if position not in table.positions.values() and (looks_meant or names_one):
            raise InputError(
                f"{table.name}: the heading {quoted(heading)} is not understood. {_LAYOUTS} "
                "Heart rate is in bpm and power in W."
            )
    by_threshold = "threshold" in table and any(measure in table for measure in _MEASURES)
    if not by_threshold and not any(key.startswith(_THRESHOLDS) for key in table.positions):
        raise InputError(f"{table.name} has no column of thresholds. {_LAYOUTS}")
    if not 1 <= len(table) <= MAX_ROWS:
        raise InputError(f"{table.name} has {len(table):,} rows, and needs from 1 to {MAX_ROWS:,}.")


def _number(table: Table, key: str, text: str, mark: str | None) -> float:
    try:
        if key.endswith("time_s"):
            # "min:s" simplifies to "mins", and its values are read as a clock whatever the unit.
            unit_s = SECONDS_PER_UNIT.get(table.units[key], 1.0)
            return parse_duration_s(text, unit_s=unit_s, decimal_mark=mark)
        return parse_number(text, decimal_mark=mark)
    except InputError as error:
        raise InputError(f"Column {quoted(table.headings[table.positions[key]])}: {error}") from None


def _thresholds(cells: dict[str, str], numbers: dict[str, float]) -> Iterator[dict[str, object]]:
    for name in _THRESHOLDS:
        if values := {key: numbers[f"{name}_{key}"] for key in _MEASURES if f"{name}_{key}" in numbers}:
            yield {"kind": _KINDS[name[:2]], "threshold": int(name[2]), **values}
    if "threshold" in cells and (values := {key: numbers[key] for key in _MEASURES if key in numbers}):
        yield {**_identity(cells.get("kind", ""), cells["threshold"]), **values}


def _identity(kind: str, threshold: str) -> dict[str, object]:
    named = re.fullmatch(r"([vl]t)?[ _-]?([12])(?:[.,]0+)?", threshold.casefold())
    if not named:
        raise InputError(f"{quoted(threshold)} is not a threshold. Write 1, 2, VT1, VT2, LT1 or LT2.")
    found = _KINDS.get(simplified(kind) or named[1])
    if found is None:
        given = f"{quoted(kind)} is not a kind" if kind else "The kind is missing"
        raise InputError(f"{given}. Write ventilatory or lactate in a column named kind.")
    if named[1] and _KINDS[named[1]] != found:
        raise InputError(f"{quoted(threshold)} is not a {found} threshold.")
    return {"kind": found, "threshold": int(named[2])}
