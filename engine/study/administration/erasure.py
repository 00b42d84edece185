"""Erasing a person from the study's file, and from the copies that Exertlab keeps beside it."""

import json
import os
import re
from dataclasses import dataclass, replace
from datetime import datetime

import pandas as pd

from engine.errors import InputError, StudyError
from engine.store.connection import failing_as
from engine.store.copies import kept_copies, leftovers
from engine.store.erasure import detailed_entries, erased_code, unfinished_marker
from engine.store.erasure_copy import record_erasure
from engine.study.access import Permission, needs
from engine.study.administration.backups import automatic_backup
from engine.study.administration.erasure_plan import ErasurePlan, plan_erasure
from engine.study.administration.memory import forget_in_memory
from engine.study.enrolment.participants import find_code
from engine.study.handle import Study

LONGEST_REASON = 500
_COUNTED = {
    "identities": "Name, contact and birth date",
    "consents": "Consent records",
    "responses": "Questionnaires and screening forms",
    "vigilance_runs": "Vigilance tasks",
    "sessions": "Recordings",
    "beats": "Heartbeats",
    "files": "Imported files",
    "reviews": "Review notes",
}
_COPYING_ACTION = re.compile(r"^(back up|restore|export|report)")
_OUT_OF_REACH = (
    "Backups, exports, reports and model files that anyone saved, downloaded or sent on.",
    "The original files that were imported, such as recordings and rosters.",
    "Paper, such as the signed consent form.",
    "Freed blocks on the disk, and the computer's own backups or cloud sync. Disk encryption protects these.",
    "A nickname, a misspelling or a description of them in someone else's notes.",
)


@dataclass(frozen=True, kw_only=True)
class Erasure:
    """What goes, or went. It holds counts and codes, and never a name."""

    code: str
    counts: dict[str, int]
    cautions: tuple[str, ...]
    out_of_reach: tuple[str, ...]


@needs(Permission.ADMINISTER)
def preview_erasure(study: Study, code: str) -> Erasure:
    code = _erasable_code(study, code)
    return _describe(study, code, plan_erasure(study.database, code, actor=study.actor, reason=""))


@needs(Permission.ADMINISTER)
def erase_person(study: Study, code: str, *, reason: str) -> Erasure:
    """It cannot be undone. A locked study allows it, since the right to erasure outlasts the lock."""
    reason = reason.strip()
    if not 0 < len(reason) <= LONGEST_REASON:
        raise InputError(f'Give a reason of up to {LONGEST_REASON} characters, such as "Asked to be erased".')
    if (finished := finish_erasure(study)) and finished == erased_code(study.database, code):
        note = f"{finished} had been erased already, but older copies of the study were left. They are now deleted."
        unreached = (*_noted_copies(study, finished), *_OUT_OF_REACH)
        return Erasure(code=finished, counts={}, cautions=(note,), out_of_reach=unreached)
    with study.database.replacing_file() as successor, failing_as(f"{code} could not be erased"):
        code = _erasable_code(study, code)
        plan = plan_erasure(study.database, code, actor=study.actor, reason=reason)
        erasure = _describe(study, code, plan)
        plan.rows.write_the_rest(successor, plan.omissions)
        record = {"code": code, "erased_by": study.actor, "erased_at": datetime.now()}
        record_erasure(successor, record, plan.entries)
        _mark_unfinished(study, code)
    forget_in_memory(study.whole_database, erased=code)
    return replace(erasure, cautions=(*erasure.cautions, *_replace_copies(study)))


@needs(Permission.ADMINISTER)
def finish_erasure(study: Study) -> str | None:
    """Deal with the copies that an interrupted erasure left. Returns its code, if it had replaced the study."""
    marker = unfinished_marker(study.path)
    if not marker.exists():
        return None
    codes = marker.read_text(encoding="utf-8", errors="replace").split()
    erased = [known for code in codes if (known := erased_code(study.database, code))]
    if erased:
        _replace_copies(study)
    marker.unlink(missing_ok=True)
    return erased[-1] if erased else None


@needs(Permission.ADMINISTER)
def erasures_table(study: Study) -> pd.DataFrame:
    return study.database.frame("erasures", order_by=["erased_at"])


def _erasable_code(study: Study, code: str) -> str:
    if earlier := erased_code(study.database, code):
        raise InputError(f"{earlier} has been erased already.")
    known = find_code(study, code)
    if known is None:
        raise InputError(f"The study has no participant {code!r}.")
    if study.database.count("sessions", participant=known, status="recording"):
        raise InputError(f"{known} is being recorded. End that test first, then erase them.")
    return known


def _mark_unfinished(study: Study, code: str) -> None:
    with unfinished_marker(study.path).open("a", encoding="utf-8") as marker:
        marker.write(f"{code}\n")
        marker.flush()
        os.fsync(marker.fileno())


def _replace_copies(study: Study) -> tuple[str, ...]:
    """The fresh backup comes first, so that a study which had one is never without. Returns what went wrong."""
    older = kept_copies(study.path)
    fresh, problems = None, []
    if older:
        try:
            fresh = automatic_backup(study)
        except StudyError as error:
            problems.append(f"No fresh backup could be made, so make one now: {error}")
    marker = unfinished_marker(study.path)
    for path in {*older, *leftovers(study.path)} - {fresh}:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise StudyError(
                f"The person is gone from the study, but {path} may still hold them and cannot be deleted "
                f"({error.strerror}). Exertlab tries again each time it opens the study."
            ) from error
    marker.unlink(missing_ok=True)
    return tuple(problems)


def _describe(study: Study, code: str, plan: ErasurePlan) -> Erasure:
    rows = plan.rows.counts()
    counts = {label: rows.pop(table, 0) for table, label in _COUNTED.items()} | {
        "Other rows, such as stages, samples and results": sum(rows.values()),
        "Old and new values in the audit trail": plan.own_details,
        "Mentions in other people's or the study's text": plan.mentions,
        "Mentions in other people's imported files": plan.changed_files,
        "Automatic backups and older copies, replaced by one fresh backup": len(kept_copies(study.path)),
    }
    cautions = []
    if plan.models:
        cautions.append(
            f"Models that learned from {code}, and are marked for it: {len(plan.models)}. Their own rows and scores "
            "go, but a support vector machine (SVM) still holds feature values. On Saved models, a researcher "
            "should train each one anew and delete the old one."
        )
    if plan.shared_with:
        cautions.append(
            f"A name or contact of {code} also belongs to {' and '.join(plan.shared_with)}, so it stays in their "
            "records and in other people's text. If that is the same person under another code, erase that too."
        )
    if plan.strict.words(code) != code:
        cautions.append("The code itself holds part of their name, and stays in the audit trail.")
    return Erasure(
        code=code,
        counts={label: count for label, count in counts.items() if count},
        cautions=tuple(cautions),
        out_of_reach=(*map(plan.strict.words, _noted_copies(study, code)), *_OUT_OF_REACH),
    )


def _noted_copies(study: Study, code: str) -> list[str]:
    """The backups, exports, reports and downloads in the audit trail, from the time that the person joined."""
    own = study.database.rows("audit", columns=["entry"], order_by=["entry"], subject=code)
    since = [
        entry for entry in detailed_entries(study.database) if not own or entry["entry"] > own[0]["entry"]
    ]
    copies = [
        f"{entry['action'].capitalize()} on {entry['at_utc']:%Y-%m-%d} by {entry['actor']}{_place(entry['detail'])}"
        for entry in since
        if _COPYING_ACTION.search(entry["action"])
    ]
    if downloads := sum(entry["action"].startswith("download") for entry in since):
        copies.append(f"Downloads from the dashboard: {downloads:,}. The audit trail says who took what.")
    return list(dict.fromkeys(copies))


def _place(detail: str) -> str:
    facts: dict[str, object] = next(iter(json.loads(detail)["new"]), {})
    return next((f": {facts[key]}" for key in ("file", "folder", "path") if facts.get(key)), "")
