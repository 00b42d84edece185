"""Searching the audit trail: who changed what, when and why."""

import json
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum

import pandas as pd

from engine.errors import InputError
from engine.store.audit import local_time, sha256_of
from engine.store.audit_search import EntryFilter, count_entries, distinct_values, find_entries
from engine.store.erasure import erased_entries
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.administration.audit_values import FieldValues, field_values
from engine.study.handle import Study
from engine.wording import counted

ENTRIES_PER_PAGE = 25
LONGEST_SEARCH = 200
FIRST_DAY, LAST_DAY = date(2000, 1, 1), date(2999, 12, 31)
_FIELDS_IN_SUMMARY = 3


class Withheld(StrEnum):
    """Why an entry shows no values and no reason."""

    ERASED = "Erased: its values and reason were removed when a person was erased."
    PERSONAL = "Hidden: its values and reason take the role of coordinator or clinician too."
    DAMAGED = "Damaged: its values and reason were changed or removed. Verify the study."


@dataclass(frozen=True, kw_only=True)
class TrailSearch:
    """The days are local, and both count."""

    text: str = ""
    code: str | None = None
    actor: str | None = None
    action: str | None = None
    first_day: date | None = None
    last_day: date | None = None


@dataclass(frozen=True, kw_only=True)
class TrailEntry:
    number: int
    when: datetime
    actor: str
    action: str
    records: str | None
    code: str | None
    withheld: Withheld | None
    reason: str | None
    summary: str
    fields: list[FieldValues]

    def fields_table(self) -> pd.DataFrame:
        values = [(one.field, one.old, one.new) for one in self.fields]
        return pd.DataFrame(values, columns=["Field", "Old value", "New value"], dtype="str")


@dataclass(frozen=True)
class TrailPage:
    entries: list[TrailEntry]
    matches: int
    number: int
    pages: int

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(map(vars, self.entries)).drop(columns=["withheld", "fields"])


@dataclass(frozen=True)
class TrailChoices:
    codes: list[str]
    actors: list[str]
    actions: list[str]


@needs(Permission.ADMINISTER)
def trail_choices(study: Study) -> TrailChoices:
    return TrailChoices(*distinct_values(study.database))


@needs(Permission.ADMINISTER)
def search_trail(study: Study, search: TrailSearch, *, page: int = 1) -> TrailPage:
    """Newest first. A page past the last gives the last.

    Values and reasons hold names and health data. Without READ_IDENTITIES they are neither given nor searched,
    apart from those about users, settings, the lock, backups, exports and sign-ins.
    """
    _check(search)
    wanted = EntryFilter(
        with_personal=study.may(Permission.READ_IDENTITIES),
        text=search.text.strip(),
        subject=search.code,
        actor=search.actor,
        action=search.action,
        from_utc=_start_utc(search.first_day) if search.first_day else None,
        before_utc=_start_utc(search.last_day + timedelta(days=1)) if search.last_day else None,
    )
    matches = count_entries(study.database, wanted)
    pages = max(1, -(-matches // ENTRIES_PER_PAGE))
    page = min(max(page, 1), pages)
    rows = find_entries(study.database, wanted, skip=(page - 1) * ENTRIES_PER_PAGE, limit=ENTRIES_PER_PAGE)
    erased = set() if all(row["has_detail"] for row in rows) else erased_entries(study.database)
    return TrailPage([_entry(row, _why_withheld(row, erased)) for row in rows], matches, page, pages)


def _check(search: TrailSearch) -> None:
    if len(search.text) > LONGEST_SEARCH:
        raise InputError(f"Search for at most {LONGEST_SEARCH} characters.")
    for day in (search.first_day, search.last_day):
        if day and not FIRST_DAY <= day <= LAST_DAY:
            raise InputError(f"{day} is not a day from {FIRST_DAY} to {LAST_DAY}.")
    if search.first_day and search.last_day and search.first_day > search.last_day:
        raise InputError(f"The first day, {search.first_day}, comes after the last, {search.last_day}.")


def _start_utc(day: date) -> datetime:
    return datetime.combine(day, time()).astimezone(UTC).replace(tzinfo=None)


def _why_withheld(row: Row, erased: set[int]) -> Withheld | None:
    if not row["has_detail"]:
        return Withheld.ERASED if row["entry"] in erased else Withheld.DAMAGED
    if not row["readable"]:
        return Withheld.PERSONAL
    return None if sha256_of(row["detail"]) == row["detail_sha256"] else Withheld.DAMAGED


def _entry(row: Row, withheld: Withheld | None) -> TrailEntry:
    detail = {} if withheld else json.loads(row["detail"])
    old, new = detail.get("old", []), detail.get("new", [])
    fields = field_values(old, new)
    if withheld:
        summary = withheld.partition(":")[0]
    elif row["changed_table"] and not (old and new):
        summary = f"{'Removed' if old else 'Added'} {counted(len(old or new), 'row')}"
    else:
        summary = _first_changes(fields)
    return TrailEntry(
        number=row["entry"],
        when=local_time(row["at_utc"]),
        actor=row["actor"],
        action=row["action"],
        records=row["changed_table"] and row["changed_table"].replace("_", " "),
        code=row["subject"],
        withheld=withheld,
        reason=detail.get("reason") or None,
        summary=summary,
        fields=fields,
    )


def _first_changes(fields: list[FieldValues]) -> str:
    parts = [
        f"{one.field}: {one.new}" if one.old is None else f"{one.field}: {one.old} → {one.new or 'nothing'}"
        for one in fields
        if one.old != one.new
    ]
    return "; ".join(parts[:_FIELDS_IN_SUMMARY]) + "; …" * (len(parts) > _FIELDS_IN_SUMMARY)
