"""Names, contacts and birth dates. They are kept apart from coded data, and read through this module."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from difflib import SequenceMatcher

from pydantic import Field, field_validator

from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.validated import Validated

# One wrong letter in a name of ten passes this; two people who only share a surname do not.
_SIMILAR_NAME_RATIO = 0.85
# Enough to tell lines apart, and few enough to leave out a country code or a leading zero.
_PHONE_DIGITS = 9
# Unicode does not take these apart into a letter and an accent.
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


class Identity(Validated):
    name: str | None = Field(None, max_length=200)
    contact: str | None = Field(None, max_length=200)
    birth_date: date | None = None

    @field_validator("name", "contact")
    @classmethod
    def _blank_is_missing(cls, text: str | None) -> str | None:
        return (text or "").strip() or None

    @field_validator("birth_date", mode="before")
    @classmethod
    def _read_iso_date(cls, day: object) -> object:
        if not isinstance(day, str):
            return day
        try:
            return date.fromisoformat(day.strip()) if day.strip() else None
        except ValueError:
            raise ValueError("write a real date as year-month-day, such as 1991-03-25") from None

    @field_validator("birth_date")
    @classmethod
    def _check_past(cls, day: date | None) -> date | None:
        if day and day > date.today():
            raise ValueError("it is in the future")
        return day


@dataclass(frozen=True)
class Duplicate:
    code: str
    reasons: tuple[str, ...]


@needs(Permission.READ_IDENTITIES)
def get_identity(study: Study, code: str) -> Identity:
    """Empty for someone known only by a code."""
    return read_identities(study, participant=code).get(code, Identity())


@needs(Permission.READ_IDENTITIES)
def read_identities(study: Study, **where: str) -> dict[str, Identity]:
    rows = study.database.rows("identities", order_by=["participant"], **where)
    # Not validated again, so that a wrong value which is already stored can be seen and corrected.
    return {row.pop("participant"): Identity.model_construct(**row) for row in rows}


@needs(Permission.READ_IDENTITIES)
def likely_duplicates(study: Study, identity: Identity, *, except_code: str | None = None) -> list[Duplicate]:
    """People with a similar name, the same birth date or the same contact. Twins exist, so it only warns."""
    return [
        Duplicate(code, reasons)
        for code, known in read_identities(study).items()
        if code != except_code and (reasons := _likenesses(identity, known))
    ]


def folded(text: str) -> str:
    """Without case and accents, for comparing what people typed."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _likenesses(new: Identity, known: Identity) -> tuple[str, ...]:
    contact = _contact_key(new.contact or "")
    found = {
        "a similar name": _similar_names(new.name or "", known.name or ""),
        "the same birth date": new.birth_date is not None and new.birth_date == known.birth_date,
        "the same contact": bool(contact) and contact == _contact_key(known.contact or ""),
    }
    return tuple(reason for reason, holds in found.items() if holds)


def _similar_names(first: str, second: str) -> bool:
    shorter, longer = sorted((re.findall(r"\w+", folded(name)) for name in (first, second)), key=len)
    if not shorter:
        return False
    # A middle name is often left out.
    if len(shorter) > 1 and set(shorter) <= set(longer):
        return True
    # Sorting undoes a changed order, but a slip in a first letter can upset it: try both.
    return any(
        SequenceMatcher(None, " ".join(one), " ".join(other)).ratio() >= _SIMILAR_NAME_RATIO
        for one, other in ((shorter, longer), (sorted(shorter), sorted(longer)))
    )


def _contact_key(contact: str) -> str:
    if re.fullmatch(r"[\d\s()+./-]+", contact):
        return re.sub(r"\D", "", contact)[-_PHONE_DIGITS:]
    return folded(contact)
