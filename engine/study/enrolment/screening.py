"""May this participant be tested? Eligibility, the check on the day, and overrides of either."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Self

from pydantic import Field, model_validator

from engine.errors import InputError
from engine.physiology.questionnaires import Questionnaire
from engine.store.queries import ages_when_answered
from engine.study.access import Permission, needs
from engine.study.enrolment.forms import all_questionnaires, questionnaire_version, study_questionnaires
from engine.study.enrolment.participants import get_participant
from engine.study.enrolment.questionnaires import Response, get_response
from engine.study.handle import Study
from engine.validated import Validated

ELIGIBILITY = "eligibility"
LONGEST_REASON = 500


class AgeRange(Validated):
    """Both ends are included. The default is that of Scalcione 2025, section 4.3."""

    youngest_years: int = Field(20, ge=3, le=110, title="Youngest (years)")
    oldest_years: int = Field(50, ge=3, le=110, title="Oldest (years)")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.youngest_years > self.oldest_years:
            raise ValueError(
                f"The youngest age, {self.youngest_years}, is above the oldest, {self.oldest_years}."
            )
        return self


@dataclass(frozen=True)
class Check:
    name: str
    title: str
    done: bool
    failures: tuple[str, ...] = ()
    override_reason: str | None = None
    override_by: str | None = None

    @property
    def cleared(self) -> bool:
        """Done, and either passed or overridden."""
        return self.done and (not self.failures or self.override_reason is not None)


@needs(Permission.READ_CODED)
def age_range(study: Study) -> AgeRange:
    row = study.database.row("study_info", key="age_range")
    return AgeRange.model_validate_json(row["value"]) if row else AgeRange()


@needs(Permission.DESIGN)
def set_age_range(study: Study, youngest_years: int, oldest_years: int) -> None:
    ages = AgeRange.from_values({"youngest_years": youngest_years, "oldest_years": oldest_years})
    with study.change("set the age range") as change:
        change.put("study_info", {"key": "age_range"}, {"value": ages.model_dump_json()})


@needs(Permission.READ_CODED)
def screening_of(study: Study, code: str, visit: int) -> list[Check]:
    """Each check in use, and any other that was completed. A screening form holds for later visits too."""
    code = get_participant(study, code).code
    in_use = study_questionnaires(study)
    checks = []
    for name, form in all_questionnaires(study).items():
        response = _deciding_response(study, code, visit, form)
        form = response.questionnaire if response else form
        if not (form.is_check or name == ELIGIBILITY):
            continue
        if response and response.completed_at:
            failures = form.failures(response.answers)
            if name == ELIGIBILITY:
                age_years = ages_when_answered(study.database, ELIGIBILITY, code=code)[response.response_id]
                failures = _age_failures(age_years, age_range(study)) + failures
            override = (response.override_reason, response.override_by) if failures else (None, None)
            checks.append(Check(name, form.title, True, failures, *override))
        elif name in in_use:
            checks.append(Check(name, form.title, done=False))
    return checks


@needs(Permission.READ_CODED)
def eligible_codes(study: Study) -> set[str]:
    """Those whose eligibility ``screening_of`` shows as cleared for their next visit."""
    sessions = study.database.rows("sessions", columns=["participant", "visit"], order_by=["visit"])
    next_visits = {row["participant"]: row["visit"] + 1 for row in sessions}
    holds_on = all_questionnaires(study)[ELIGIBILITY].moment == "screening"
    deciding = {}
    for row in study.database.rows("responses", order_by=["visit"], questionnaire=ELIGIBILITY):
        visit = next_visits.get(row["participant"], 1)
        if row["visit"] == visit or (holds_on and row["visit"] < visit):
            deciding[row["participant"]] = row

    @cache
    def fails(version: int, answers: str) -> bool:
        return bool(questionnaire_version(study, ELIGIBILITY, version).failures(json.loads(answers)))

    ages, ages_years = age_range(study), ages_when_answered(study.database, ELIGIBILITY)
    return {
        code
        for code, row in deciding.items()
        if row["completed_at"]
        and (
            row["override_reason"] is not None
            or not (
                _age_failures(ages_years.get(row["response_id"]), ages)
                or fails(row["version"], row["answers"])
            )
        )
    }


@needs(Permission.ENROL)
def override_check(study: Study, code: str, visit: int, name: str, reason: str) -> None:
    """Let the test go ahead despite a failed check. Changing the check's answers takes the override back."""
    reason = reason.strip()
    if not 0 < len(reason) <= LONGEST_REASON:
        raise InputError(f"An override needs a reason, of up to {LONGEST_REASON} characters.")
    with study.change("override check", reason=reason) as change:
        code = get_participant(study, code).code
        failed = any(check.name == name and check.failures for check in screening_of(study, code, visit))
        response = _deciding_response(study, code, visit, all_questionnaires(study)[name]) if failed else None
        if response is None:
            raise InputError(
                f"{code} has not failed a check {name!r} at visit {visit}: there is nothing to override."
            )
        values = {"override_reason": reason, "override_by": study.actor}
        change.update("responses", {"response_id": response.response_id}, values)


def _deciding_response(study: Study, code: str, visit: int, form: Questionnaire) -> Response | None:
    rows = study.database.rows("responses", columns=["questionnaire", "visit"], participant=code)
    first_visit = 1 if form.moment == "screening" else visit
    visits = [
        row["visit"]
        for row in rows
        if row["questionnaire"] == form.name and first_visit <= row["visit"] <= visit
    ]
    return get_response(study, code, max(visits), form.name) if visits else None


def _age_failures(age_years: float | None, ages: AgeRange) -> tuple[str, ...]:
    """Give the age on the day of screening, so that a later birthday does not undo it."""
    wanted = f"the study's range of {ages.youngest_years} to {ages.oldest_years} years"
    if age_years is None:
        return (f"Age is not recorded, so it cannot be checked against {wanted}.",)
    if ages.youngest_years <= int(age_years) <= ages.oldest_years:
        return ()
    return (f"Aged {int(age_years)}, outside {wanted}.",)
