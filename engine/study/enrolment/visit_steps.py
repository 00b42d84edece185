"""Where a participant is in a visit. It is read from what is stored, so every tab and page agrees."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from engine.physiology.questionnaires import Questionnaire
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import current_consent
from engine.study.enrolment.forms import study_questionnaires
from engine.study.enrolment.handover import Task
from engine.study.enrolment.participants import get_standing
from engine.study.enrolment.questionnaires import get_response
from engine.study.enrolment.screening import screening_of
from engine.study.enrolment.vigilance import valid_run
from engine.study.enrolment.visits import next_visit
from engine.study.handle import Study
from engine.study.live.recording import running_phase
from engine.timeline import Phase


class Step(StrEnum):
    DETAILS = "Details"
    CONSENT = "Consent"
    ELIGIBILITY = "Eligibility"
    PRE_TEST = "Pre-test check"
    QUESTIONNAIRES = "Questionnaires"
    VIGILANCE_BEFORE = "Vigilance before"
    TEST = "Test"
    VIGILANCE_AFTER = "Vigilance after"
    POST_TEST = "Post-test"


class Status(StrEnum):
    DONE = "done"
    TO_DO = "to do"
    SKIPPED = "skipped"
    FAILED = "not passed"
    RUNNING = "running"


CHECKS = (Step.ELIGIBILITY, Step.PRE_TEST)
VIGILANCE_MOMENTS = {Step.VIGILANCE_BEFORE: "before", Step.VIGILANCE_AFTER: "after"}
OPTIONAL = (Step.QUESTIONNAIRES, Step.POST_TEST, *VIGILANCE_MOMENTS)
AFTER_TEST = (Step.VIGILANCE_AFTER, Step.POST_TEST)


@dataclass(frozen=True)
class VisitProgress:
    """``ridden`` holds from the start of recovery, while the test may still be running."""

    statuses: dict[Step, Status]
    ridden: bool

    @property
    def steps_done(self) -> int:
        return list(self.statuses.values()).count(Status.DONE)

    @property
    def next_step(self) -> Step | None:
        """None when the visit is complete. Once a test has begun, the steps before it no longer lead."""
        if self.ridden:
            waiting = [step for step in AFTER_TEST if self.statuses[step] is Status.TO_DO]
            return next(iter(waiting), Step.TEST if self.statuses[Step.TEST] is not Status.DONE else None)
        if self.statuses[Step.TEST] is not Status.TO_DO:
            return Step.TEST
        return next(step for step in Step if self.statuses[step] in (Status.TO_DO, Status.FAILED))

    def why_closed(self, step: Step) -> str | None:
        if step in (Step.DETAILS, Step.CONSENT):
            return None
        if self.statuses[Step.CONSENT] is not Status.DONE:
            return "This step opens once the participant has consented to take part."
        if step in AFTER_TEST and not self.ridden:
            return "This step opens when the test reaches recovery."
        if step is Step.VIGILANCE_BEFORE and self.ridden and self.statuses[step] is not Status.DONE:
            return "The test has been ridden, so it is too late for this step."
        return None


@needs(Permission.READ_CODED)
def visit_progress(study: Study, code: str, visit: int, *, skipped: Collection[str] = ()) -> VisitProgress:
    """A form or task also counts as skipped if the test that it should have preceded has begun."""
    test, ridden = _test_status(study, code, visit)
    statuses = dict.fromkeys(Step, Status.TO_DO) | {Step.DETAILS: Status.DONE, Step.TEST: test}
    statuses[Step.CONSENT] = _consent_status(study, code)
    failed = {check.name for check in screening_of(study, code, visit) if check.done and not check.cleared}
    for step in (*CHECKS, *OPTIONAL):
        tasks = step_tasks(study, step)
        if step in CHECKS and any(task.name in failed for task in tasks):
            statuses[step] = Status.FAILED
        elif all(task_done(study, code, visit, task) for task in tasks):
            statuses[step] = Status.DONE
        elif (step in skipped and step in OPTIONAL) or (step not in AFTER_TEST and test is not Status.TO_DO):
            statuses[step] = Status.SKIPPED
    if get_standing(study, code).excluded:
        statuses[Step.ELIGIBILITY] = Status.FAILED
    return VisitProgress(statuses, ridden)


@needs(Permission.READ_CODED)
def current_visit(study: Study, code: str) -> int:
    """The latest visit if its test is unfinished, or was today and has a step left. Otherwise the next."""
    following = next_visit(study, code)
    latest = study.database.row("sessions", participant=code, visit=following - 1)
    if latest is None:
        return following
    today = (latest["started_at"] or latest["added_at"]).date() == date.today()
    if latest["status"] != "complete" or (today and visit_progress(study, code, following - 1).next_step):
        return following - 1
    return following


@needs(Permission.READ_CODED)
def visit_session(study: Study, code: str, visit: int) -> int | None:
    session = study.database.row("sessions", participant=code, visit=visit)
    return session["session_id"] if session else None


@needs(Permission.READ_CODED)
def step_tasks(study: Study, step: Step) -> list[Task]:
    if step in VIGILANCE_MOMENTS:
        return [Task(vigilance=True, name=VIGILANCE_MOMENTS[step])]
    return [
        Task(vigilance=False, name=name)
        for name, form in study_questionnaires(study).items()
        if _step_of(form) is step
    ]


@needs(Permission.READ_CODED)
def task_done(study: Study, code: str, visit: int, task: Task) -> bool:
    if task.vigilance:
        run = valid_run(study, code, visit, task.name)
        return run is not None and not run.form.practice
    response = get_response(study, code, answered_at(study, code, visit, task.name), task.name)
    return response is not None and response.completed_at is not None


@needs(Permission.READ_CODED)
def answered_at(study: Study, code: str, visit: int, name: str) -> int:
    """The visit that holds this form's answers: a screening form holds for later visits too."""
    form = study_questionnaires(study).get(name)
    if form is None or form.moment != "screening":
        return visit
    rows = study.database.rows("responses", columns=["visit"], participant=code, questionnaire=name)
    return max((row["visit"] for row in rows if row["visit"] <= visit), default=visit)


@needs(Permission.READ_CODED)
def participant_tasks(study: Study, code: str, visit: int, progress: VisitProgress, step: Step) -> list[Task]:
    """What the participant can do alone: this step, and what is still to do between it and the test or the end."""
    stretch = AFTER_TEST if step in AFTER_TEST else (Step.QUESTIONNAIRES, Step.VIGILANCE_BEFORE)
    # A check ends the stretch, since the coordinator has to see its outcome.
    following = () if step in CHECKS else stretch[stretch.index(step) + 1 :]
    later = [one for one in following if progress.statuses[one] is Status.TO_DO]
    forms = study_questionnaires(study)
    return [
        task
        for one in (step, *later)
        for task in step_tasks(study, one)
        if (task.vigilance or forms[task.name].filled_by == "participant")
        and not task_done(study, code, visit, task)
    ]


def _step_of(form: Questionnaire) -> Step:
    if form.moment == "before":
        return Step.PRE_TEST if form.is_check else Step.QUESTIONNAIRES
    return Step.ELIGIBILITY if form.moment == "screening" else Step.POST_TEST


def _consent_status(study: Study, code: str) -> Status:
    consent = current_consent(study, code)
    if consent is None:
        return Status.TO_DO
    return (
        Status.DONE if consent.in_force and get_standing(study, code).status != "withdrawn" else Status.FAILED
    )


def _test_status(study: Study, code: str, visit: int) -> tuple[Status, bool]:
    session = study.database.row("sessions", participant=code, visit=visit)
    if session is None:
        return Status.TO_DO, False
    if session["status"] == "complete":
        return Status.DONE, True
    running, phase = running_phase(study, session["session_id"])
    return Status.RUNNING if running else Status.FAILED, phase is Phase.RECOVERY
