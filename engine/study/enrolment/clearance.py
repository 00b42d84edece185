"""May a test be recorded? Consent and screening decide, whatever the source of the beats."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import ADULT_AGE_YEARS, current_consent
from engine.study.enrolment.participants import get_participant, get_standing
from engine.study.enrolment.screening import screening_of
from engine.study.enrolment.visits import next_visit
from engine.study.handle import Study


@dataclass(frozen=True)
class Clearance:
    """Whole sentences. A refusal stops the test; a warning does not."""

    refusals: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@needs(Permission.READ_CODED)
def clearance(study: Study, code: str, *, visit: int | None = None) -> Clearance:
    """For the next visit, unless an earlier one is being resumed."""
    person = get_participant(study, code)
    if person.simulated:
        return Clearance()
    code = person.code
    visit = visit or next_visit(study, code)
    refusals, warnings = [], []
    if refusal := _why_not_taking_part(study, code):
        refusals.append(refusal)
    elif _lacks_guardian(study, code):
        warnings.append(
            f"{code} is under {ADULT_AGE_YEARS}, and no parent or guardian is named on the consent."
        )
    for check in screening_of(study, code, visit):
        if not check.done:
            warnings.append(f"{check.title}: screening has not been done.")
        elif not check.cleared:
            refusals.append(f"{check.title} failed, with no override. {' '.join(check.failures)}")
    return Clearance(tuple(refusals), (*warnings, *_overrides(study, code, visit)))


@needs(Permission.RECORD)
def require_clearance(study: Study, code: str, *, visit: int | None = None) -> tuple[str, ...]:
    """Raises with every refusal, or returns the warnings."""
    found = clearance(study, code, visit=visit)
    if found.refusals:
        raise InputError(
            f"{code} cannot be recorded. {' '.join(found.refusals)} "
            "Consent and screening are under Guided visit in the dashboard."
        )
    return found.warnings


@needs(Permission.RECORD)
def keep_overrides(study: Study, session_id: int) -> None:
    """Copy them to the session, where they stay even if a screening form is corrected later."""
    with study.change("note overrides") as change:
        marker = {"session_id": session_id, "time_s": 0.0, "kind": "override"}
        for note in session_overrides(study, session_id):
            if not study.database.count("markers", **marker, note=note):
                change.insert("markers", marker | {"note": note})


@needs(Permission.READ_CODED)
def session_overrides(study: Study, session_id: int) -> list[str]:
    """Those under which it was recorded, and any others of its visit."""
    notes = [row["note"] for row in study.database.rows("markers", session_id=session_id, kind="override")]
    for session in study.database.rows("sessions", session_id=session_id):
        notes += _overrides(study, session["participant"], session["visit"])
    return list(dict.fromkeys(notes))


def _overrides(study: Study, code: str, visit: int) -> list[str]:
    """Each failed check of this visit that someone let pass: what failed, who decided, and why."""
    if not any(row["override_reason"] for row in study.database.rows("responses", participant=code)):
        return []
    return [
        f"{check.title} failed. {' '.join(check.failures)} "
        f"Overridden by {check.override_by}: {check.override_reason}"
        for check in screening_of(study, code, visit)
        if check.override_reason
    ]


def _why_not_taking_part(study: Study, code: str) -> str | None:
    consent = current_consent(study, code)
    if consent and consent.withdrawn_on:
        return f"Consent was withdrawn on {consent.withdrawn_on}."
    if consent is None:
        return "No consent to take part is on record."
    if not consent.take_part:
        return "Consent to take part was declined."
    standing = get_standing(study, code)
    if standing.excluded:
        return f"The participant was excluded at screening ({standing.reason})."
    if standing.status == "withdrawn":
        return "The participant has withdrawn from the study, and needs to consent again."
    return None


def _lacks_guardian(study: Study, code: str) -> bool:
    """A roster has no column for one, and an age can be corrected after consent."""
    consent = current_consent(study, code)
    age_years = get_participant(study, code).age_years
    return bool(consent and not consent.guardian and age_years and age_years < ADULT_AGE_YEARS)
