"""VO2max of each session by each method. Sex, age and weight are applied here, so a correction shows at once."""

import math
from collections.abc import Mapping
from dataclasses import fields
from enum import StrEnum
from typing import Any

import pandas as pd

from engine.errors import InputError
from engine.physiology.ekblom_bak import PUBLISHED_BIAS, PUBLISHED_LIMITS, EkblomBakTest, estimate_vo2max
from engine.physiology.fitness import (
    Vo2max,
    intensity_from_vo2max_pct,
    predicted_max_hr_bpm,
    vo2max_pct_from_hrmax_pct,
)
from engine.physiology.gas import EffortSigns, Judgement, judge_effort
from engine.physiology.oxygen_uptake import UptakeLine
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.analysis.updating import step_results
from engine.study.handle import Study
from engine.study.remembered import remembered
from engine.study.settings import load_settings


class Method(StrEnum):
    """From the most direct to the least."""

    MEASURED_PEAK = "Measured VO2peak"
    EXTRAPOLATED = "VO2 extrapolated"
    EKBLOM_BAK = "Ekblom-Bak"


PUBLISHED_ERRORS = {
    Method.MEASURED_PEAK: "A measurement: its error is the gas analyser's.",
    Method.EXTRAPOLATED: "No published error. It is only as good as 220 − age is for this person.",
    Method.EKBLOM_BAK: f"In 10 adults it read {PUBLISHED_BIAS:g} mL/kg/min above a gas analyser's estimate on "
    f"average; 95 % of differences lie from {-PUBLISHED_LIMITS[0]:g} below to {PUBLISHED_LIMITS[1]:g} above "
    "(Scalcione 2025).",
}
EXHAUSTED = "exhausted"
_COLUMNS = {
    "participant": "str",
    "session_id": "int64",
    "visit": "Int64",
    "method": "str",
    "vo2max_l_min": "float64",
    "vo2max_ml_kg_min": "float64",
    "published_error": "str",
    "reason": "str",
    "note": "str",
    "maximal_effort": "str",
    "excluded": "bool",
    "simulated": "bool",
    "settings_hash": "str",
    "version": "str",
}

_Row = Mapping[Any, Any]


@needs(Permission.READ_CODED)
@remembered
def fitness_table(study: Study, *, session_id: int | None = None) -> pd.DataFrame:
    """One row for each session and method: VO2max with its ``published_error``, or the ``reason`` for none."""
    methods = {
        Method.MEASURED_PEAK: _measured_peak,
        Method.EXTRAPOLATED: _extrapolated,
        Method.EKBLOM_BAK: _ekblom_bak,
    }
    rows = []
    for session in _judged_sessions(study, session_id):
        for method, estimate in methods.items():
            vo2max, note = estimate(session)
            found = {
                "method": method.value,
                "vo2max_l_min": vo2max.l_min,
                "vo2max_ml_kg_min": vo2max.ml_kg_min,
                "published_error": None if vo2max.reason else PUBLISHED_ERRORS[method],
                "reason": vo2max.reason,
                "note": note,
            }
            if method is Method.MEASURED_PEAK and not vo2max.reason:
                found["maximal_effort"] = session["judgement"].verdict.value
            rows.append(session | found)
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


@needs(Permission.READ_CODED)
def effort_judgement(study: Study, session_id: int) -> Judgement:
    """The criteria behind the session's measured VO2peak."""
    sessions = _judged_sessions(study, session_id)
    if not sessions:
        raise InputError(f"The study has no results for session {session_id}.")
    judgement: Judgement = sessions[0]["judgement"]
    return judgement


def answered(fitness: pd.DataFrame) -> pd.DataFrame:
    """The rows of ``fitness_table`` that have a value."""
    return fitness[fitness["reason"].isna()]


def values_first(fitness: pd.DataFrame) -> list[pd.Series]:
    return [row for _, row in fitness.sort_values("reason", key=pd.Series.notna, kind="stable").iterrows()]


def cohort_headline(fitness: pd.DataFrame) -> str:
    known, everyone = (rows["session_id"].nunique() for rows in (answered(fitness), fitness))
    return f"Sessions that give a VO2max: {known:,} of {everyone:,}."


def stage_intensity(hr_bpm: float, age_years: float) -> str:
    """How hard a heart rate is for someone of this age, in words."""
    hrmax_pct = 100 * hr_bpm / predicted_max_hr_bpm(age_years)
    vo2max_pct = vo2max_pct_from_hrmax_pct(hrmax_pct)
    return (
        f"{hrmax_pct:.0f} % of the predicted maximum, or about {vo2max_pct:.0f} % of VO2max "
        f"(intensity: {intensity_from_vo2max_pct(vo2max_pct)})"
    )


def _judged_sessions(study: Study, session_id: int | None) -> list[dict[Any, Any]]:
    details = sessions_table(study)[["session_id", "sex", "age_years", "weight_kg", "excluded", "simulated"]]
    stored = step_results(study, "fitness", session_id=session_id).merge(details, on="session_id")
    exhausted = {row["session_id"] for row in study.database.rows("markers", kind=EXHAUSTED)}
    settings = load_settings(study).gas
    sessions, columns = [], stored.columns.tolist()
    known = stored.astype(object).where(stored.notna(), None)
    names = [field.name for field in fields(EffortSigns)]
    for values, measured in zip(known.to_numpy().tolist(), stored[names].to_dict("records"), strict=True):
        session = dict(zip(columns, values, strict=True))
        signs = EffortSigns(**{str(name): value for name, value in measured.items()})
        judgement = judge_effort(
            signs, settings, age_years=session["age_years"], exhausted=session["session_id"] in exhausted
        )
        sessions.append(session | {"judgement": judgement})
    return sessions


def _ekblom_bak(session: _Row) -> tuple[Vo2max, str | None]:
    if session["stages_reason"]:
        return Vo2max(reason=session["stages_reason"]), None
    test = EkblomBakTest.from_values({name: session[name] for name in EkblomBakTest.model_fields})
    return estimate_vo2max(test), session["stages_note"]


def _extrapolated(session: _Row) -> tuple[Vo2max, str | None]:
    if session["line_reason"] or session["age_years"] is None:
        return Vo2max(reason=session["line_reason"] or "The participant's details lack: age."), None
    line = UptakeLine(intercept_ml_min=session["intercept_ml_min"], slope_ml_beat=session["slope_ml_beat"])
    max_hr_bpm = predicted_max_hr_bpm(session["age_years"])
    if line.vo2_ml_min(max_hr_bpm) <= 0:
        return Vo2max(reason="The line gives no uptake at 220 − age. Check the participant's age."), None
    note = f"Read at {max_hr_bpm:.0f} bpm; the heart rate under load reached {session['highest_hr_bpm']:.0f} bpm."
    return _per_kg(line.vo2_ml_min(max_hr_bpm), session["weight_kg"], note)


def _measured_peak(session: _Row) -> tuple[Vo2max, str | None]:
    if session["peak_reason"]:
        return Vo2max(reason=session["peak_reason"]), None
    return _per_kg(session["peak_ml_min"], session["weight_kg"], session["judgement"].text)


def _per_kg(vo2_ml_min: float, weight_kg: float | None, note: str) -> tuple[Vo2max, str]:
    vo2max = Vo2max(l_min=vo2_ml_min / 1000, ml_kg_min=vo2_ml_min / (weight_kg or math.nan))
    return vo2max, note if weight_kg else f"{note} Add the participant's weight to get mL/kg/min."
