"""Participants' answers: drafts, completed forms and their scores."""

import json
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

import pandas as pd

from engine.errors import ConflictError, InputError
from engine.physiology.questionnaire_items import LONGEST_TEXT, Item, is_blank
from engine.physiology.questionnaires import Answer, Answers, Questionnaire, Score
from engine.store.change import Change
from engine.store.queries import answered_versions
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import refuse_if_withdrawn
from engine.study.enrolment.forms import (
    QUESTIONNAIRES,
    all_questionnaires,
    questionnaire_version,
    study_questionnaires,
)
from engine.study.enrolment.participants import get_participant
from engine.study.handle import Study
from engine.study.remembered import remembered


@dataclass(frozen=True)
class Response:
    """``questionnaire`` is the version that was answered. A draft has no ``completed_at``."""

    response_id: int
    visit: int
    questionnaire: Questionnaire
    answers: dict[str, Answer]
    completed_at: datetime | None
    override_reason: str | None
    override_by: str | None

    @property
    def scores(self) -> list[Score]:
        return self.questionnaire.score(self.answers)


@needs(Permission.READ_CODED)
def get_response(study: Study, code: str, visit: int, name: str) -> Response | None:
    code = get_participant(study, code).code
    row = study.database.row("responses", participant=code, visit=visit, questionnaire=name)
    return _response(row, questionnaire_version(study, name, row["version"])) if row else None


@needs(Permission.READ_CODED)
def visit_responses(study: Study, code: str, visit: int) -> dict[str, Response]:
    """Drafts and completed forms by name, in the order of a visit."""
    code = get_participant(study, code).code
    rows = {
        row["questionnaire"]: row for row in study.database.rows("responses", participant=code, visit=visit)
    }
    return {
        name: _response(rows[name], questionnaire_version(study, name, rows[name]["version"]))
        for name in all_questionnaires(study)
        if name in rows
    }


@needs(Permission.ENROL)
def save_draft(study: Study, code: str, visit: int, name: str, answers: Answers) -> None:
    """Merges the given keys; None takes an answer back. Ranges are not checked until ``submit``."""
    with study.change("save draft answers") as change:
        earlier = get_response(study, code, visit, name)
        form, merged = _merge(study, name, earlier, answers)
        if earlier or merged:
            _write(study, change, code, visit, form, earlier, merged, completed_at=None)


@needs(Permission.ENROL)
def submit(study: Study, code: str, visit: int, name: str, answers: Answers) -> Response:
    """Merges as ``save_draft`` does, drops answers hidden by branching, and completes the form."""
    with study.change("complete questionnaire") as change:
        earlier = get_response(study, code, visit, name)
        form, merged = _merge(study, name, earlier, answers)
        if problems := form.problems(merged):
            listed = " ".join(
                f"“{item.text}”: {problems[item.key]}" for item in form.items if item.key in problems
            )
            raise InputError(f"{form.title} is not complete. {listed}")
        kept = form.valid_answers(merged)
        return _write(study, change, code, visit, form, earlier, kept, completed_at=datetime.now())


@needs(Permission.ENROL)
def reopen(study: Study, code: str, visit: int, name: str) -> None:
    """Make a completed form a draft again, to correct it."""
    with study.change("reopen questionnaire") as change:
        response = get_response(study, code, visit, name)
        if response is None:
            raise InputError(f"{code} has no answers to {name} at visit {visit}.")
        change.update("responses", {"response_id": response.response_id}, {"completed_at": None})


@needs(Permission.READ_CODED)
@remembered
def scores_table(study: Study) -> pd.DataFrame:
    """A row for each visit with a completed form. The columns are those of ``score_labels``."""

    @cache
    def form_of(name: str, version: int) -> tuple[Questionnaire, dict[str, Item], dict[str, str]]:
        form = questionnaire_version(study, name, version)
        items = {item.key: item for item in form.items}
        return form, items, {key: _column(form, key) for key in _analysed(form)}

    @cache
    def values_of(name: str, version: int, stored: str) -> dict[str, Answer]:
        form, items, columns = form_of(name, version)
        answers = json.loads(stored) if columns else {}
        # Only valid answers were kept when the form was completed, so they need no second check.
        values = answers | {rule.name: rule.value(items, answers) for rule in form.scores}
        return {column: values.get(key) for key, column in columns.items()}

    visits: dict[tuple[str, int], dict[str, Any]] = {}
    read = ["participant", "visit", "questionnaire", "version", "answers", "completed_at"]
    for row in study.database.rows("responses", columns=read, order_by=["participant", "visit"]):
        if row["completed_at"]:
            values = values_of(row["questionnaire"], row["version"], row["answers"])
            visits.setdefault((row["participant"], row["visit"]), {}).update(values)
    labels = score_labels(study)
    rows = [{"participant": code, "visit": visit, **values} for (code, visit), values in visits.items()]
    table = pd.DataFrame(rows, columns=["participant", "visit", *labels])
    return table.astype({"participant": str, "visit": int} | dict.fromkeys(labels, float))


@needs(Permission.READ_CODED)
def score_labels(study: Study) -> dict[str, str]:
    """By column, such as epworth_total or activity_fitness: each score and number of the forms used or answered."""
    answered = answered_versions(study.database)
    forms = [*study_questionnaires(study).values(), *(questionnaire_version(study, *one) for one in answered)]
    return {_column(form, key): label for form in forms for key, label in _analysed(form).items()}


def _analysed(form: Questionnaire) -> dict[str, str]:
    numbers = [item for item in form.items if item.kind == "number"]
    return {rule.name: rule.label for rule in form.scores} | {
        item.key: f"{item.text} ({item.unit})" if item.unit else item.text for item in numbers
    }


def _column(form: Questionnaire, key: str) -> str:
    """A form's name has no underscore, so no two forms can give the same column."""
    return f"{form.name}_{key}"


def _response(row: Row, form: Questionnaire) -> Response:
    return Response(
        row["response_id"],
        row["visit"],
        form,
        json.loads(row["answers"]),
        row["completed_at"],
        row["override_reason"],
        row["override_by"],
    )


def _merge(
    study: Study, name: str, earlier: Response | None, answers: Answers
) -> tuple[Questionnaire, dict[str, Answer]]:
    form = earlier.questionnaire if earlier else QUESTIONNAIRES.get(study, name)
    keys = [item.key for item in form.items]
    for key, answer in answers.items():
        if key not in keys:
            raise InputError(f"{form.title} has no item {key!r}. Its items are: {', '.join(keys)}.")
        if not isinstance(answer, Answer) or len(str(answer)) > LONGEST_TEXT:
            raise InputError(
                f"The answer to {key} must be yes or no, a number, or a text of up to {LONGEST_TEXT} characters."
            )
    merged = {**(earlier.answers if earlier else {}), **answers}
    return form, {key: merged[key] for key in keys if not is_blank(merged.get(key))}


def _write(
    study: Study,
    change: Change,
    code: str,
    visit: int,
    form: Questionnaire,
    earlier: Response | None,
    answers: dict[str, Answer],
    *,
    completed_at: datetime | None,
) -> Response:
    if visit < 1:
        raise InputError(f"Visits are numbered from 1 (got {visit}).")
    refuse_if_withdrawn(study, code)
    values: dict[str, Any] = {
        "answers": json.dumps(answers, ensure_ascii=False),
        "completed_at": completed_at,
    }
    if earlier is None:
        QUESTIONNAIRES.keep_shipped(study, form.name)
        response_id = change.next_id("response")
        values |= {"participant": get_participant(study, code).code, "visit": visit}
        values |= {"questionnaire": form.name, "version": form.version}
        change.insert("responses", {"response_id": response_id, **values})
        return Response(response_id, visit, form, json.loads(values["answers"]), completed_at, None, None)
    changed = form.valid_answers(answers) != form.valid_answers(earlier.answers)
    if earlier.completed_at and changed:
        raise ConflictError(f"{form.title} is already complete. Nothing was saved: reopen it to correct it.")
    if earlier.completed_at:
        return earlier
    if changed:
        # An override was given for the old answers.
        values |= {"override_reason": None, "override_by": None}
    change.update("responses", {"response_id": earlier.response_id}, values)
    return _response(study.database.rows("responses", response_id=earlier.response_id)[0], form)
