"""Locking a study against changes, as before its final analysis."""

from engine.errors import InputError, StudyError
from engine.store.change import LOCK_KEY
from engine.study.access import Permission, needs
from engine.study.handle import Study

LOCK_ACTION = "lock the study"
LONGEST_REASON = 1000

_UNFINISHED = {
    "recording": "is being recorded. Finish it first",
    "interrupted": "was interrupted. The coordinator must first resume or close it, on the Run a test page",
}


@needs(Permission.BASICS)
def is_locked(study: Study) -> bool:
    return study.database.count("study_info", key=LOCK_KEY) > 0


@needs(Permission.ADMINISTER)
def lock_study(study: Study, reason: str) -> None:
    """Results can still be computed. A test that is under way would lose its beats, so it stops the lock."""
    with study.change(LOCK_ACTION, reason=_checked(reason), despite_lock=True) as change:
        if is_locked(study):
            raise StudyError("The study is locked already.")
        if test := study.database.row("sessions", status=list(_UNFINISHED)):
            raise StudyError(
                f"The study cannot be locked: visit {test['visit']} of {test['participant']} "
                f"{_UNFINISHED[test['status']]}."
            )
        change.insert("study_info", {"key": LOCK_KEY, "value": "true"})


@needs(Permission.ADMINISTER)
def unlock_study(study: Study, reason: str) -> None:
    with study.change("unlock the study", reason=_checked(reason), despite_lock=True) as change:
        if not is_locked(study):
            raise StudyError("The study is not locked.")
        change.delete("study_info", key=LOCK_KEY)


def _checked(reason: str) -> str:
    if not 0 < len(reason.strip()) <= LONGEST_REASON:
        raise InputError(f"Give a reason for the audit trail, of 1 to {LONGEST_REASON:,} characters.")
    return reason.strip()
