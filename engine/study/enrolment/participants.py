"""Participants: adding and editing them, their coded details and their status."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, get_args

import pandas as pd
from pydantic import Field, field_validator

from engine.errors import ConflictError, InputError
from engine.store.erasure import erased_code
from engine.store.queries import ages_years, codes_like
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.enrolment.identities import Identity, folded, get_identity, read_identities
from engine.study.handle import Study
from engine.study.info import study_info
from engine.validated import Validated

Status = Literal["screened", "enrolled", "completed", "withdrawn"]
STATUSES: tuple[Status, ...] = get_args(Status)


class Participant(Validated):
    code: str
    sex: Literal["female", "male"] | None = None
    age_years: float | None = Field(None, ge=3, le=110)
    weight_kg: float | None = Field(None, ge=15, le=300)
    height_cm: float | None = Field(None, ge=90, le=240)
    study_group: str | None = Field(None, max_length=80)
    simulated: bool = False

    @field_validator("code")
    @classmethod
    def _check_code(cls, code: str) -> str:
        # Codes go into file names and URLs.
        if not re.fullmatch(r"[^\W_][\w.-]{0,31}", code.strip()):
            raise ValueError("a code is up to 32 letters, digits, dots, hyphens or underscores, such as P-01")
        return code.strip()


@dataclass(frozen=True)
class ParticipantRecord:
    """What can be edited, as stored: its age is the one that was typed, not one from the birth date."""

    participant: Participant
    identity: Identity


@dataclass(frozen=True)
class Standing:
    """Someone who is screened and has a reason was excluded for it."""

    status: Status
    reason: str | None

    @property
    def excluded(self) -> bool:
        return self.status == "screened" and self.reason is not None


@needs(Permission.CURATE)
def add_participant(study: Study, participant: Participant, *, status: Status = "enrolled") -> None:
    with study.change("add participant") as change:
        if taken := find_code(study, participant.code):
            raise InputError(f"The study already has a participant {taken}.")
        if erased := erased_code(study.database, participant.code):
            raise InputError(f"{erased} was erased from this study, and that code is never used again.")
        details = participant.model_dump(exclude={"code"})
        change.insert(
            "participants",
            {"participant": participant.code, "status": status, "added_at": datetime.now(), **details},
        )


@needs(Permission.ENROL)
def enrol(study: Study, participant: Participant, identity: Identity) -> None:
    """Add someone at the door. They count as screened until they consent."""
    _check_age(identity)
    if study_info(study).simulated:
        participant = participant.model_copy(update={"simulated": True})
    with study.change("add participant") as change:
        add_participant(study, participant, status="screened")
        if identity != Identity():
            change.insert("identities", {"participant": participant.code, **identity.model_dump()})


@needs(Permission.ENROL)
def suggest_code(study: Study) -> str:
    """The code after the newest numbered one, in the same style."""
    rows = study.database.rows("participants", columns=["participant"], order_by=["added_at", "participant"])
    codes = [row["code"] for row in study.database.rows("erasures")] + [row["participant"] for row in rows]
    numbered = [match for code in codes if (match := re.fullmatch(r"(.*?)(\d+)", code))]
    if not numbered:
        return "P-001"
    prefix, digits = numbered[-1].groups()
    highest = max(int(match[2]) for match in numbered if match[1].casefold() == prefix.casefold())
    return f"{prefix}{highest + 1:0{len(digits)}d}"


@needs(Permission.READ_IDENTITIES)
def get_record(study: Study, code: str) -> ParticipantRecord:
    row = _stored_row(study, code)
    return ParticipantRecord(_from_row(row), get_identity(study, row["participant"]))


@needs(Permission.ENROL)
def edit_participant(
    study: Study,
    participant: Participant,
    identity: Identity,
    *,
    expected: ParticipantRecord,
    reason: str = "",
) -> None:
    """``expected`` is the record as the user opened it. If it has changed since, nothing is saved."""
    code = expected.participant.code
    if participant.code != code:
        raise InputError(f"A code cannot be changed, since the history of {code} is kept under it.")
    _check_age(identity)
    with study.change("edit participant", reason=reason.strip()) as change:
        if get_record(study, code) != expected:
            raise ConflictError(f"Someone else changed {code} since you opened this form. Nothing was saved.")
        key = {"participant": code}
        change.update("participants", key, participant.model_dump(exclude={"code", "simulated"}))
        if identity != expected.identity:
            change.put("identities", key, identity.model_dump())


@needs(Permission.READ_CODED)
def get_standing(study: Study, code: str) -> Standing:
    row = _stored_row(study, code)
    return Standing(row["status"], row["status_reason"])


@needs(Permission.ENROL)
def set_status(
    study: Study, code: str, status: Status, reason: str = "", *, expected: Standing | None = None
) -> None:
    """Setting "screened" lifts an exclusion; that reason is kept in the history alone."""
    if status not in STATUSES:
        raise InputError(f"{status!r} is not a status. Choose from {', '.join(STATUSES)}.")
    kept_reason = None if status == "screened" else reason.strip() or None
    _save_standing(study, code, Standing(status, kept_reason), "set status", reason, expected)


@needs(Permission.ENROL)
def exclude(study: Study, code: str, reason: str, *, expected: Standing | None = None) -> None:
    """Record a screening failure, also of someone who had already consented."""
    if not reason.strip():
        raise InputError("Give the reason for the exclusion: the enrolment flow lists it.")
    if (status := get_standing(study, code).status) in ("completed", "withdrawn"):
        raise InputError(f"{code} cannot be excluded at screening, since their status is {status}.")
    _save_standing(study, code, Standing("screened", reason.strip()), "exclude participant", reason, expected)


@needs(Permission.BASICS)
def participant_codes(study: Study) -> list[str]:
    rows = study.database.rows("participants", columns=["participant"], order_by=["participant"])
    return [row["participant"] for row in rows]


@needs(Permission.BASICS)
def find_code(study: Study, code: str) -> str | None:
    """The code as the study spells it: p-01 and P-01 are one person."""
    wanted = code.strip().casefold()
    return next((known for known in codes_like(study.database, wanted) if known.casefold() == wanted), None)


@needs(Permission.READ_CODED)
def get_participant(study: Study, code: str) -> Participant:
    row = _stored_row(study, code)
    age_years = _ages_years(study, row["participant"]).get(row["participant"], row["age_years"])
    return _from_row(row | {"age_years": age_years})


@needs(Permission.READ_CODED)
def participants_table(study: Study) -> pd.DataFrame:
    columns = [
        "participant",
        "status",
        "study_group",
        "sex",
        "age_years",
        "weight_kg",
        "height_cm",
        "simulated",
    ]
    table = study.database.frame("participants", columns=columns, order_by=["participant"])
    from_birth_years = table["participant"].map(_ages_years(study)).astype(float)
    return table.assign(age_years=from_birth_years.fillna(table["age_years"]))


@needs(Permission.READ_CODED)
def search_participants(study: Study, query: str = "", *, with_names: bool = False) -> pd.DataFrame:
    """Those with every word of the query in their code, group, status, reason, name or contact.

    The last three are searched only for someone who may read them.
    """
    if with_names:
        study.require(Permission.READ_IDENTITIES)
    reasons = study.database.frame("participants", columns=["participant", "status_reason"])
    table = participants_table(study).merge(reasons, on="participant")
    table.insert(2, "status_reason", table.pop("status_reason"))
    words = folded(query).split()
    if not words and not with_names:
        return table
    identities = read_identities(study) if study.may(Permission.READ_IDENTITIES) else {}
    people = [identities.get(code, Identity()) for code in table["participant"]]
    coded = table[["participant", "study_group", "status", "status_reason"]].to_numpy()
    texts = [
        folded(" ".join(part for part in (*parts, person.name, person.contact) if isinstance(part, str)))
        for parts, person in zip(coded, people, strict=True)
    ]
    if with_names:
        table.insert(1, "name", pd.Series([person.name for person in people], dtype="str"))
    return table.loc[[all(word in text for word in words) for text in texts]].reset_index(drop=True)


def age_on(birth_date: date, day: date) -> int:
    """In whole years, since a fraction would give away the birth date in coded data."""
    return day.year - birth_date.year - ((day.month, day.day) < (birth_date.month, birth_date.day))


def _ages_years(study: Study, code: str | None = None) -> dict[str, int]:
    """Of those with a birth date. The stored age is for data sets that give none."""
    if not study.whole_database.count("identities"):
        return {}
    # Today's age goes up on the birthday, so coded data has the age at enrolment.
    today = date.today() if study.may(Permission.READ_IDENTITIES) else None
    return ages_years(study.database, on=today, code=code)


def _check_age(identity: Identity) -> None:
    if identity.birth_date:
        age_years = age_on(identity.birth_date, date.today())
        source = f"The age from the birth date {identity.birth_date}"
        Participant.from_values({"code": "any", "age_years": age_years}, source=source)


def _stored_row(study: Study, code: str) -> Row:
    row = study.database.row("participants", participant=code) or study.database.row(
        "participants", participant=find_code(study, code)
    )
    if row is None:
        raise InputError(f"The study has no participant {code!r}.")
    return row


def _from_row(row: Row) -> Participant:
    return Participant(
        code=row["participant"], **{name: row[name] for name in Participant.model_fields if name in row}
    )


def _save_standing(
    study: Study, code: str, new: Standing, action: str, reason: str, expected: Standing | None
) -> None:
    with study.change(action, reason=reason.strip()) as change:
        if expected and (current := get_standing(study, code)) != expected:
            raise ConflictError(
                f"Someone else changed the status of {code}, which is now {current.status}. Nothing was saved."
            )
        key = {"participant": _stored_row(study, code)["participant"]}
        change.update("participants", key, {"status": new.status, "status_reason": new.reason})
