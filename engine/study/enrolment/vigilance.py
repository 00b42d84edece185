"""Storing runs of the vigilance task, and comparing the one after a test with the one before."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple, Self

import pandas as pd
from pydantic import Field, model_validator

from engine.errors import InputError
from engine.physiology.vigilance import (
    FORMS,
    Trial,
    VigilanceForm,
    VigilanceScore,
    score_reactions,
    score_trials,
)
from engine.store.queries import vigilance_reactions
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import refuse_if_withdrawn
from engine.study.enrolment.participants import get_participant
from engine.study.handle import Study
from engine.validated import Validated

MOMENTS = ("before", "after")
MEASURES = ("median_rt_ms", "mean_speed_per_s", "lapses", "false_starts")
MAX_TRIALS = 2000
_FIGURES = [f"{part}_{measure}" for measure in MEASURES for part in (*MOMENTS, "change")]


class _SentRun(Validated):
    token: str = Field(pattern=r"^[\w.-]{1,64}$")
    form: str
    void_reason: str | None = Field(None, min_length=1, max_length=200)
    trials: tuple[Trial, ...] = Field(max_length=MAX_TRIALS)

    @model_validator(mode="after")
    def _check_against_form(self) -> Self:
        if self.form not in FORMS:
            raise ValueError(f"there is no form {self.form!r}; the forms are {', '.join(FORMS)}")
        form = FORMS[self.form]
        if not self.trials and self.void_reason is None:
            raise ValueError("a finished run needs at least one trial")
        onsets_ms = [trial.onset_ms for trial in self.trials if trial.onset_ms is not None]
        if any(later <= earlier for earlier, later in pairwise(onsets_ms)):
            raise ValueError("each stimulus must come later than the one before")
        for number, trial in enumerate(self.trials, 1):
            if (trial.onset_ms or 0) > form.duration_s * 1000:
                raise ValueError(f"trial {number} starts at {trial.onset_ms} ms, after {form.duration_s:g} s")
            if (trial.reaction_ms or 0) > form.timeout_ms:
                raise ValueError(f"trial {number} took {trial.reaction_ms} ms, over {form.timeout_ms:g} ms")
        return self


@dataclass(frozen=True)
class VigilanceRun:
    run_id: int
    participant: str
    visit: int
    moment: str
    form: VigilanceForm
    token: str
    void_reason: str | None
    taken_at: datetime
    trials: tuple[Trial, ...]

    @property
    def score(self) -> VigilanceScore:
        return score_trials(self.trials, self.form)


class _ScoredRun(NamedTuple):
    run_id: int
    moment: str
    form: VigilanceForm
    score: VigilanceScore


@needs(Permission.ENROL)
def save_run(
    study: Study,
    code: str,
    visit: int,
    moment: str,
    sent: Mapping[str, Any],
    *,
    taken_at: datetime | None = None,
) -> int:
    """Store a run once, however often it is sent, and return its id.

    ``sent`` has a ``token`` unique to the run, a ``form`` (a name in ``FORMS``), ``trials`` and perhaps a
    ``void_reason``.
    """
    if moment not in MOMENTS:
        raise InputError(f"The vigilance task is done {' or '.join(MOMENTS)} a test, not {moment!r}.")
    if visit < 1:
        raise InputError(f"Visits are numbered from 1, not {visit}.")
    run = _SentRun.from_values(sent, source="The vigilance task's result")
    with study.change("save vigilance task") as change:
        code = get_participant(study, code).code
        place = {"participant": code, "visit": visit, "moment": moment, "token": run.token}
        if stored := study.database.row("vigilance_runs", **place):
            return int(stored["run_id"])
        refuse_if_withdrawn(study, code)
        run_id = change.next_id("vigilance_runs")
        details = {
            "run_id": run_id,
            "definition": FORMS[run.form].model_dump_json(),
            "void_reason": run.void_reason,
            "taken_at": taken_at or datetime.now(),
        }
        change.insert("vigilance_runs", place | details)
        change.insert(
            "vigilance_trials",
            *(
                {"run_id": run_id, "participant": code, "trial_index": index, **trial.model_dump()}
                for index, trial in enumerate(run.trials)
            ),
        )
    return run_id


@needs(Permission.READ_CODED)
def stored_runs(study: Study, **where: Any) -> list[VigilanceRun]:
    """Oldest first, void ones included. Narrow them by ``participant``, ``visit`` or ``moment``."""
    runs = study.database.rows("vigilance_runs", order_by=["run_id"], **where)
    if not runs:
        return []
    trials: dict[int, list[Trial]] = {run["run_id"]: [] for run in runs}
    for row in study.database.rows("vigilance_trials", order_by=["trial_index"], run_id=list(trials)):
        trials[row["run_id"]].append(Trial(**{name: row[name] for name in Trial.model_fields}))
    return [
        VigilanceRun(
            form=VigilanceForm.model_validate_json(run.pop("definition")),
            trials=tuple(trials[run["run_id"]]),
            **run,
        )
        for run in runs
    ]


@needs(Permission.READ_CODED)
def valid_run(study: Study, code: str, visit: int, moment: str) -> VigilanceRun | None:
    """The latest run that is not void. A practice stands in only when there is no other."""
    return _counted(stored_runs(study, participant=code, visit=visit, moment=moment))


@needs(Permission.READ_CODED)
def suggested_form(study: Study, code: str, visit: int, moment: str) -> str:
    """After a test, the form used before it, since only then is there a change to show."""
    before = valid_run(study, code, visit, "before") if moment == "after" else None
    return before.form.name if before else next(iter(FORMS))


@needs(Permission.READ_CODED)
def vigilance_table(study: Study, **where: Any) -> pd.DataFrame:
    """One row for each visit with a run that counts. A change is after minus before; ``note`` holds caveats."""
    runs = study.database.rows("vigilance_runs", order_by=["run_id"], void_reason=None, **where)
    reactions = vigilance_reactions(study.database, where)
    form_of = cache(VigilanceForm.model_validate_json)
    visits: dict[tuple[str, int], list[_ScoredRun]] = {}
    for run in runs:
        form = form_of(run["definition"])
        reactions_ms, unanswered, unprompted = reactions.get(run["run_id"], ([], 0, 0))
        score = score_reactions(reactions_ms, form, unanswered=unanswered, unprompted=unprompted)
        scored = _ScoredRun(run["run_id"], run["moment"], form, score)
        visits.setdefault((run["participant"], run["visit"]), []).append(scored)
    rows = [
        {"participant": code, "visit": visit} | _compare(runs)
        for (code, visit), runs in sorted(visits.items())
    ]
    table = pd.DataFrame(rows, columns=["participant", "visit", "form", *_FIGURES, "note"])
    return table.astype({"visit": int} | dict.fromkeys(_FIGURES, float))


@needs(Permission.READ_CODED)
def trials_table(study: Study, **where: str | int) -> pd.DataFrame:
    """Every trial of every run. ``counted`` marks the runs that ``vigilance_table`` uses."""
    runs = stored_runs(study, **where)
    places: dict[tuple[str, int, str], list[VigilanceRun]] = {}
    for run in runs:
        places.setdefault((run.participant, run.visit, run.moment), []).append(run)
    counted = {run.run_id for run in map(_counted, places.values()) if run}
    of_run = ["participant", "visit", "moment", "run_id", "void_reason"]
    rows = [
        {name: getattr(run, name) for name in of_run}
        | {"form": run.form.name, "counted": run.run_id in counted, "trial": number}
        | trial.model_dump()
        | {"outcome": trial.outcome(run.form).value}
        for run in runs
        for number, trial in enumerate(run.trials, 1)
    ]
    table = pd.DataFrame(rows, columns=[*of_run, "form", "counted", "trial", *Trial.model_fields, "outcome"])
    return table.astype({"counted": bool, "onset_ms": float, "reaction_ms": float})


def _counted(runs: list[VigilanceRun]) -> VigilanceRun | None:
    finished = [run for run in runs if run.void_reason is None]
    return max(finished, key=_precedence, default=None)


def _precedence(run: VigilanceRun | _ScoredRun) -> tuple[bool, int]:
    return not run.form.practice, run.run_id


def _compare(runs_of_visit: list[_ScoredRun]) -> dict[str, Any]:
    runs = {
        moment: run
        for moment in MOMENTS
        if (run := max((run for run in runs_of_visit if run.moment == moment), key=_precedence, default=None))
    }
    one_form = len({run.form for run in runs.values()}) == 1
    row: dict[str, Any] = {"form": " then ".join(dict.fromkeys(run.form.name for run in runs.values()))}
    notes = [] if one_form else ["The two forms differ, so there is no change to show."]
    if any(run.form.practice for run in runs.values()):
        notes.append("A practice run stands in for a result: it is too short to measure vigilance.")
    for moment, run in runs.items():
        score = run.score
        row |= {f"{moment}_{measure}": getattr(score, measure) for measure in MEASURES}
        if score.reason:
            notes.append(f"{moment.capitalize()} the test: {score.reason.lower()}")
    for measure in MEASURES:
        before, after = (row.get(f"{moment}_{measure}") for moment in MOMENTS)
        if one_form and before is not None and after is not None:
            row[f"change_{measure}"] = after - before
    return row | {"note": " ".join(notes)}
