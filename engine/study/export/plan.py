"""Whose data an export holds, who is left out, and what to check before sharing it."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from engine.spreadsheet import changed_by_spreadsheets
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import reuse_allowed_codes, withdrawn_codes
from engine.study.enrolment.identities import folded
from engine.study.handle import Study
from engine.wording import counted

# A shorter part of a name turns up inside other words by chance.
_SHORTEST_NAME_AS_WORD = 3
_SHORTEST_NAME_IN_WORD = 5


@dataclass(frozen=True, kw_only=True)
class ExportPlan:
    """``left_out`` counts people by a phrase that completes "3 who …"."""

    publication: bool
    identified: bool
    codes: frozenset[str]
    left_out: dict[str, int]
    warnings: tuple[str, ...]

    @property
    def summary(self) -> str:
        people = f"{counted(len(self.codes), 'participant')}, {'IDENTIFIED' if self.identified else 'de-identified'}"
        left_out = "; ".join(f"{count} who {why}" for why, count in self.left_out.items())
        return f"{people}. Left out: {left_out or 'nobody'}."


@needs(Permission.EXPORT)
def plan_export(study: Study, *, publication: bool = False, identified: bool = False) -> ExportPlan:
    if identified:
        study.require(Permission.READ_IDENTITIES)
    if identified and publication:
        raise InputError(
            "An export for publication cannot be identified: people agreed to reuse only without anything "
            "that identifies them. Choose one of the two."
        )
    people = study.database.rows("participants", columns=["participant", "study_group"])
    codes = {person["participant"] for person in people}
    left_out = {}
    for why, barred in _barred(study, codes, publication=publication).items():
        if codes & barred:
            left_out[why] = len(codes & barred)
            codes -= barred
    people = [person for person in people if person["participant"] in codes]
    return ExportPlan(
        publication=publication,
        identified=identified,
        codes=frozenset(codes),
        left_out=left_out,
        warnings=(*([] if identified else _name_warnings(study, people)), *_spreadsheet_warnings(people)),
    )


def _barred(study: Study, codes: set[str], *, publication: bool) -> dict[str, set[str]]:
    """Each person is counted under the first reason that applies."""
    consents = study.database.rows(
        "consents", columns=["participant", "take_part", "reuse"], order_by=["consent_id"]
    )
    newest = {row["participant"]: row for row in consents}
    barred = {
        "withdrew": withdrawn_codes(study),
        "declined to take part": {code for code, row in newest.items() if not row["take_part"]},
    }
    if publication:
        barred["refused reuse"] = {code for code, row in newest.items() if row["reuse"] is False}
        barred["gave no answer on reuse"] = codes - reuse_allowed_codes(study)
    return barred


def _name_warnings(study: Study, people: list[Row]) -> list[str]:
    """Saying which code holds a name gives the name away, so only those who may read names are told."""
    rows = study.whole_database.rows("identities", columns=["participant", "name"])
    names = {row["participant"]: row["name"] or "" for row in rows}
    telling = sorted(
        person["participant"]
        for person in people
        if _holds_name(
            f"{person['participant']} {person['study_group'] or ''}", names.get(person["participant"], "")
        )
    )
    if not telling:
        return []
    which = f": {', '.join(telling)}" if study.may(Permission.READ_IDENTITIES) else ". Ask the coordinator"
    return [
        f"The code or group of {counted(len(telling), 'participant')} seems to hold part of their name{which}. "
        "Codes and groups are exported as they are: replace these before sharing."
    ]


def _holds_name(text: str, name: str) -> bool:
    words, parts = (re.findall(r"[^\W\d_]+", folded(one)) for one in (text, name))
    return any(
        part in word if len(part) >= _SHORTEST_NAME_IN_WORD else part == word
        for part in parts
        if len(part) >= _SHORTEST_NAME_AS_WORD
        for word in words
    )


def _spreadsheet_warnings(people: list[Row]) -> list[str]:
    texts = {text for person in people for text in person.values() if text}
    fragile = sorted(filter(changed_by_spreadsheets, texts))
    if not fragile:
        return []
    return [
        f"A spreadsheet may turn codes or groups such as {', '.join(fragile[:3])} into numbers or dates. "
        "Import their columns as text, as the export's README shows."
    ]
