"""Enrolling people from a list: read it, plan what each row would do, then apply all of it or none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd

from engine.errors import InputError
from engine.folders import default_study_path, full_path
from engine.formats.cells import quoted
from engine.formats.code_pages import CODE_PAGES
from engine.formats.dates import DateOrder
from engine.formats.roster import Roster, RosterRow, read_roster
from engine.formats.source import SourceFile, UnclearEncodingError
from engine.store.change import Change
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.enrolment.identities import Identity, folded, likely_duplicates
from engine.study.enrolment.participants import Participant, add_participant, age_on
from engine.study.handle import Study
from engine.study.importing.imports import refuse_demo

Action = Literal["add", "complete", "keep"]

_DETAILS = ("sex", "weight_kg", "height_cm", "study_group")
_IDENTITY = ("name", "birth_date", "contact")
_STORED = ("name", "birth_date", "sex", "weight_kg", "height_cm", "consent_date", "contact", "study_group")
_ACTIONS = {"add": "New", "complete": "Fill in", "keep": "No change"}
# Comparing names loosely is slow, and grows with the list times the study.
_MAX_COMPARISONS = 250_000


@dataclass(frozen=True)
class PlannedRow:
    """``code`` is as the study spells it, and ``new`` holds the row's values that the study lacks."""

    line: int
    code: str
    action: Action
    new: Row
    problems: tuple[str, ...]


def import_roster(
    study_path: Path | None, file: Path, *, dates: DateOrder | None = None, encoding: str | None = None
) -> tuple[Roster, list[PlannedRow]]:
    """For the command line, whose options its messages name. A missing study is created only after every check."""
    try:
        roster = read_roster(SourceFile.from_path(file, encoding=encoding), dates=dates)
    except UnclearEncodingError as error:
        choices = ", ".join(f"{name} ({language})" for name, language in CODE_PAGES.items())
        raise InputError(f"{error} Save it as CSV UTF-8, or give --encoding: {choices}.") from None
    if not full_path(study_path or default_study_path()).exists():
        _refuse_problems(roster, plan_roster(None, roster))
    with Study.open(study_path) as study:
        warnings = (*roster.warnings, *duplicate_warnings(study, roster))
        return replace(roster, warnings=warnings), apply_roster(study, roster)


@needs(Permission.ENROL)
def plan_roster(study: Study | None, roster: Roster) -> list[PlannedRow]:
    """Changes nothing. A row may fill in what the study lacks about someone, but not contradict it."""
    people = _known_people(study) if study else {}
    erased = {row["code"].casefold() for row in study.database.rows("erasures")} if study else set()
    withdrawn = withdrawn_codes(study) if study else set()
    first_lines: dict[str, int] = {}
    plan = []
    for row in roster.rows:
        known = people.get(row.code.casefold(), {})
        given = {key: getattr(row, key) for key in _STORED}
        new = {key: value for key, value in given.items() if value is not None and key not in known}
        problems = [*row.problems, *_impossible_values(row), *_contradictions(given, known)]
        if row.code and (first := first_lines.setdefault(row.code.casefold(), row.line)) != row.line:
            problems.append(f"code: it is on line {first} too.")
        if row.code.casefold() in erased:
            problems.append("code: this person was erased from the study. Remove the row from the list.")
        if new and known.get("participant") in withdrawn:
            problems.append("code: this person has withdrawn, so nothing more can be added. Remove the row.")
        action: Action = "add" if not known else "complete" if new else "keep"
        plan.append(PlannedRow(row.line, known.get("participant", row.code), action, new, tuple(problems)))
    return plan


def preview_table(plan: list[PlannedRow]) -> pd.DataFrame:
    """Only what would be stored: a value that the study has already is left empty."""
    rows = [{"line": row.line, "action": _ACTIONS[row.action], "code": row.code, **row.new} for row in plan]
    return pd.DataFrame(rows, columns=["line", "action", "code", *_STORED]).dropna(axis="columns", how="all")


def problems_table(plan: list[PlannedRow]) -> pd.DataFrame:
    rows = [(row.line, row.code, problem) for row in plan for problem in row.problems]
    return pd.DataFrame(rows, columns=["line", "code", "problem"])


def describe_plan(plan: list[PlannedRow]) -> str:
    actions = [row.action for row in plan]
    words = {"add": "new", "complete": "with gaps filled in", "keep": "already in the study"}
    return ", ".join(f"{actions.count(action)} {text}" for action, text in words.items() if action in actions)


@needs(Permission.ENROL)
def duplicate_warnings(study: Study, roster: Roster) -> list[str]:
    """New codes that may belong to someone in the study, or to someone higher up the list."""
    people = _known_people(study)
    new_rows = [row for row in roster.rows if row.code and row.code.casefold() not in people]
    compare = len(new_rows) * study.database.count("identities") <= _MAX_COMPARISONS
    warnings = [] if compare else ["The list is too long to check for people who are in the study already."]
    first_rows: dict[tuple[str, ...], RosterRow] = {}
    for row in new_rows:
        place = f"Line {row.line}, {quoted(row.code)}, may be the same person as"
        identity = Identity.model_construct(name=row.name, contact=row.contact, birth_date=row.birth_date)
        for known in likely_duplicates(study, identity) if compare else []:
            warnings.append(f"{place} {known.code} in the study: {' and '.join(known.reasons)}.")
        if words := tuple(sorted(folded(row.name or "").replace(",", " ").split())):
            first = first_rows.setdefault(words, row)
            if first.code.casefold() != row.code.casefold():
                warnings.append(f"{place} {quoted(first.code)} on line {first.line}: the same name.")
    return warnings


@needs(Permission.ENROL)
def apply_roster(study: Study, roster: Roster) -> list[PlannedRow]:
    """Plans afresh, since the study may have changed after a preview."""
    with study.change("import participants") as change:
        refuse_demo(study)
        plan = plan_roster(study, roster)
        _refuse_problems(roster, plan)
        for planned in plan:
            _store(study, change, planned)
    return plan


def _known_people(study: Study) -> dict[str, Row]:
    people: dict[str, Row] = {}
    rows = study.database.rows("participants") + study.database.rows("identities")
    # Any consent on record stands, so that an old list cannot undo a withdrawal.
    for consent in study.database.rows("consents", order_by=["consent_id"]):
        rows.append({"participant": consent["participant"], "consent_date": consent["taken_on"] or ""})
    for row in rows:
        filled = {key: value for key, value in row.items() if value is not None}
        people.setdefault(row["participant"].casefold(), {}).update(filled)
    return people


def _impossible_values(row: RosterRow) -> Iterator[str]:
    today = date.today()
    values = {key: getattr(row, key) for key in ("code", *_DETAILS)}
    for key, day in (("birth_date", row.birth_date), ("consent_date", row.consent_date)):
        if day and day > today:
            yield f"{key}: {day} is in the future."
    if row.birth_date and row.birth_date <= today:
        values["age_years"] = age_on(row.birth_date, today)
        if row.consent_date and row.consent_date < row.birth_date:
            yield f"consent_date: {row.consent_date} is before the birth date."
    try:
        Identity.from_values({"name": row.name, "contact": row.contact})
    except InputError as error:
        yield f"{error}."
    if not row.code:
        # The other values are still checked.
        values["code"] = "0"
        if not any(problem.startswith("code:") for problem in row.problems):
            yield "code: it is empty. Give everyone a code, such as P-01."
    try:
        Participant.from_values(values)
    except InputError as error:
        yield f"{error}.".replace("age_years:", "age from birth_date:")


def _contradictions(given: Row, known: Row) -> Iterator[str]:
    for key in (*_DETAILS, *_IDENTITY):
        if given[key] is not None and known.get(key, given[key]) != given[key]:
            held = "another" if key in _IDENTITY else known[key]
            yield f"{key}: the study has {held}, not {quoted(str(given[key]))}. Check the code, or empty the cell."


def _refuse_problems(roster: Roster, plan: list[PlannedRow]) -> None:
    lines = [f"Line {row.line}, {quoted(row.code)}: {' '.join(row.problems)}" for row in plan if row.problems]
    if lines:
        heading = f"{roster.name} was not imported. Correct {len(lines)} of its {len(plan)} rows:"
        if roster.date_question:
            lines.append("Say which comes first in the dates: add --dates day-first or --dates month-first.")
        raise InputError("\n".join([heading, *lines]))


def _store(study: Study, change: Change, planned: PlannedRow) -> None:
    key = {"participant": planned.code}
    details, identity = (
        {name: planned.new[name] for name in names if name in planned.new} for names in (_DETAILS, _IDENTITY)
    )
    if planned.action == "add":
        add_participant(study, Participant.from_values({"code": planned.code, **details}))
    elif details:
        change.update("participants", key, details)
    if identity:
        change.put("identities", key, identity)
    if taken_on := planned.new.get("consent_date"):
        consent = {"basis": "roster", "take_part": True, "taken_on": taken_on}
        change.insert("consents", {"consent_id": change.next_id("consent"), **key, **consent})
