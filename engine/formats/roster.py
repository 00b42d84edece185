"""A list of participants, one to a row."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial
from statistics import median
from typing import Any

from engine.errors import InputError
from engine.formats.cells import find_decimal_mark, is_missing, parse_number, quoted
from engine.formats.code_pages import UNREADABLE
from engine.formats.dates import DateOrder, UnclearDateError, find_date_order, parse_date
from engine.formats.source import SourceFile
from engine.formats.table import Column, Table, has_columns, read_table, simplified
from engine.formats.workbook import is_workbook

MAX_PARTICIPANTS = 5000
TEMPLATE = "code,name,birth_date,sex,weight_kg,height_cm,consent_date,contact,group\n"

# What one of each unit is in kg or cm.
_UNITS = {
    "weight_kg": {
        **dict.fromkeys(("kg", "kgs", "kilograms", "inkg"), 1.0),
        **dict.fromkeys(("lb", "lbs", "pounds"), 0.45359237),
        "g": 0.001,
    },
    "height_cm": {
        **dict.fromkeys(("cm", "incm", "centimetres", "centimeters"), 1.0),
        **dict.fromkeys(("m", "inm", "metres", "meters"), 100.0),
        **dict.fromkeys(("in", "inch", "inches"), 2.54),
        "mm": 0.1,
    },
}
_DATE_FORMATS = {"yyyymmdd", "ddmmyyyy", "mmddyyyy"}
_COLUMNS = {
    "code": Column({"code", "studycode", "participantcode"}),
    "name": Column({"name", "fullname", "participantname"}),
    "first_name": Column({"firstname", "givenname", "forename"}),
    "last_name": Column({"lastname", "familyname", "surname"}),
    "birth_date": Column({"birthdate", "dateofbirth", "dob", "birthday", "born"}, _DATE_FORMATS),
    "sex": Column({"sex"}, {"fm", "mf"}),
    "weight_kg": Column({"weight", "bodyweight", "mass", "bodymass"}, _UNITS["weight_kg"]),
    "height_cm": Column({"height", "bodyheight", "stature"}, _UNITS["height_cm"]),
    "consent_date": Column({"consentdate", "dateofconsent"}, _DATE_FORMATS),
    "contact": Column({"contact", "contactdetails"}),
    "email": Column({"email", "emailaddress"}),
    "phone": Column({"phone", "phonenumber", "telephone"}),
    "study_group": Column({"group", "studygroup"}),
}
# Read only where the usual heading is absent, since a list may have both.
_STAND_INS = {
    "code": Column({"id", "participant", "participantid", "subject", "subjectid", "studyid", "recordid"}),
    "sex": Column({"gender"}),
}
# Na and Nan are names, NA may be someone's initials, and None a group.
_LITERAL = ("code", "name", "first_name", "last_name", "study_group")
_SEXES = {"f": "female", "female": "female", "woman": "female", "m": "male", "male": "male", "man": "male"}
_WITH_UNIT = re.compile(r"(.*\d)\s*([a-z]+)\.?", re.IGNORECASE)
# Few groups are this heavy in kg, and nearly all are in pounds.
_POUNDS_SUSPECTED_ABOVE = 110


@dataclass(frozen=True, kw_only=True)
class RosterRow:
    """A cell that could not be read is None, and is named in ``problems``."""

    line: int
    code: str = ""
    name: str | None = None
    birth_date: date | None = None
    sex: str | None = None
    weight_kg: float | None = None
    height_cm: float | None = None
    consent_date: date | None = None
    contact: str | None = None
    study_group: str | None = None
    problems: tuple[str, ...] = ()
    unclear_date: str | None = None


@dataclass(frozen=True)
class Roster:
    name: str
    rows: tuple[RosterRow, ...]
    warnings: tuple[str, ...]

    @property
    def date_question(self) -> str | None:
        """The first date that needs the order of day and month to be given."""
        return next((f"Line {row.line}: {row.unclear_date}" for row in self.rows if row.unclear_date), None)


def read_roster(source: SourceFile, *, dates: DateOrder | None = None) -> Roster:
    """Reads every row, however many are bad, so that all can be put right at once."""
    source.check_list_size()
    if not is_workbook(source):
        source.check_encoding()
    table = read_table(source, _columns_of(source), required=["code"])
    if not 0 < len(table) <= MAX_PARTICIPANTS:
        raise InputError(
            f"{source.name} has {len(table):,} rows under its headings. "
            f"List 1 to {MAX_PARTICIPANTS:,} participants, one to a row."
        )
    order = dates or find_date_order(table.texts("birth_date") + table.texts("consent_date"))
    read_date = partial(parse_date, order=order, dots_follow_order=dates == "month-first")
    parsers: dict[str, Callable[[str], Any]] = {
        "code": _parse_code,
        "birth_date": read_date,
        "sex": _parse_sex,
        "consent_date": read_date,
        **{key: _measure_parser(table, key) for key in _UNITS},
    }
    rows = tuple(_read_row(table, index, parsers) for index in range(len(table)))
    _check_for_pounds(table, rows)
    return Roster(source.name, rows, tuple(_warnings(source, table)))


def _columns_of(source: SourceFile) -> dict[str, Column]:
    absent = [key for key in _STAND_INS if not has_columns(source, _COLUMNS, required=[key])]
    return _COLUMNS | {key: _STAND_INS[key] for key in absent}


def _unread_headings(table: Table) -> list[str]:
    read = table.positions.values()
    return [heading for place, heading in enumerate(table.headings) if heading and place not in read]


def _warnings(source: SourceFile, table: Table) -> Iterator[str]:
    if not is_workbook(source) and source.encoding_note:
        yield source.encoding_note
    if unread := _unread_headings(table):
        yield f"These columns were not read: {', '.join(map(quoted, unread))}."
    for key in _UNITS:
        if table.units.get(key) == "":
            measure, unit = key.split("_")
            yield f"The heading for {measure} gives no unit, so bare numbers were read as {unit}."


def _read_row(table: Table, index: int, parsers: dict[str, Callable[[str], Any]]) -> RosterRow:
    row, problems = table.rows[index], []
    values: dict[str, Any] = {}
    for key, position in table.positions.items():
        text = row.cells[position]
        if not text or (key not in _LITERAL and is_missing(text)):
            continue
        if UNREADABLE in text:
            problems.append(f"{key}: {quoted(text)} has a damaged character. Type it again.")
        try:
            values[key] = parsers.get(key, str)(text)
        except UnclearDateError as error:
            values.setdefault("unclear_date", str(error))
            problems.append(f"{key}: {error}")
        except InputError as error:
            problems.append(f"{key}: {error}")
    first, name, last = (values.pop(key, "") for key in ("first_name", "name", "last_name"))
    # Beside one part of a name, “name” is the other part, unless it holds that part too.
    parts = [part for part in (first, last) if part and part not in name.split()]
    whole = (
        [first, last] if first and last and not name else [first, name, last] if len(parts) == 1 else [name]
    )
    contacts = [values.pop(key) for key in ("contact", "email", "phone") if key in values]
    return RosterRow(
        line=row.line,
        name=" ".join(filter(None, whole)) or None,
        contact=", ".join(contacts) or None,
        problems=tuple(problems),
        **values,
    )


def _measure_parser(table: Table, key: str) -> Callable[[str], float]:
    """In kg or cm. The unit is the cell's own, else the heading's."""
    units, (measure, usual_unit) = _UNITS[key], key.split("_")
    for heading in _unread_headings(table):
        if key not in table and simplified(heading).startswith(measure):
            raise InputError(
                f"{table.name}: the unit of {quoted(heading)} is not known. "
                f"Give the {measure} in {usual_unit}, under the heading {key}."
            )
    column_unit = table.units.get(key) or usual_unit
    mark = find_decimal_mark(table.texts(key), expect_decimals=column_unit not in ("g", "mm"))

    def parse(text: str) -> float:
        unit = column_unit
        if (match := _WITH_UNIT.fullmatch(text)) and match[2].lower() in units:
            text, unit = match[1], match[2].lower()
        number = parse_number(text, decimal_mark=mark)
        if key == "height_cm" and units[unit] == 1 and 0.9 <= number <= 2.4:
            raise InputError(f"{quoted(text)} looks like metres. Give it in cm, or head the column height_m.")
        return number if units[unit] == 1 else round(number * units[unit], 2)

    return parse


def _check_for_pounds(table: Table, rows: tuple[RosterRow, ...]) -> None:
    cells = zip(rows, table.texts("weight_kg"), strict=True)
    bare = [row.weight_kg for row, text in cells if row.weight_kg and not _WITH_UNIT.fullmatch(text)]
    if table.units.get("weight_kg") == "" and bare and _POUNDS_SUSPECTED_ABOVE < median(bare) <= 300:
        raise InputError(
            f"{table.name}: the weights have no unit, and at around {median(bare):g} they could be pounds. "
            "Head the column weight_kg or weight_lb."
        )


def _parse_code(text: str) -> str:
    if simplified(text) in ("total", "sum", "mean", "average"):
        raise InputError(f"{quoted(text)} looks like a summary, not a person. Remove the row.")
    return text


def _parse_sex(text: str) -> str:
    if (key := simplified(text)) not in _SEXES:
        raise InputError(f"{quoted(text)} is not one of F, M, female, male.")
    return _SEXES[key]
