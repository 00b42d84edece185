"""Every method's thresholds for every session, beside the reference."""

import json
import math
from collections.abc import Collection, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from engine.physiology.thresholds.estimate import cannot_tell
from engine.physiology.thresholds.graded_test import LoadCurve, LoadUnit, when_first_reached
from engine.physiology.thresholds.methods import FITTED_METHODS, METHODS
from engine.signals.beats import Floats
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.analysis.updating import step_results
from engine.study.handle import Study
from engine.study.remembered import remembered
from engine.study.settings import load_settings

NOT_MAXIMAL = "The protocol does not go to exhaustion, so the test has no peak heart rate."

_Curves = Mapping[int, LoadCurve]
_ESTIMATE_TYPES = {
    "session_id": int,
    "method": "str",
    "threshold": int,
    "hr_bpm": float,
    "low_bpm": float,
    "high_bpm": float,
    "reason": "str",
}
_REFERENCE_TYPES = {
    "session_id": int,
    "threshold": int,
    "reference_hr_bpm": float,
    "reference_power_w": float,
    "reference_kind": "str",
}
_COLUMNS = [
    *("participant", "session_id", "visit", "method", "threshold", "hr_bpm", "hr_low_bpm", "hr_high_bpm"),
    *("power_w", "power_low_w", "power_high_w", "speed_kmh", "time_s", "reason"),
    *("reference_hr_bpm", "reference_power_w", "reference_kind", "excluded", "simulated"),
]


@needs(Permission.READ_CODED)
@remembered
def thresholds_table(
    study: Study,
    *,
    session_id: int | None = None,
    participant: str | None = None,
    references_of: Collection[int] | None = None,
) -> pd.DataFrame:
    """One row for each session, method and threshold. Excluded sessions are listed too, and marked.

    A power, speed or time is missing where its heart rate lies outside those of the stages. Some methods learn
    from other people's references: with ``references_of``, only those sessions' references are read.
    """
    sessions = sessions_table(study)
    if participant is not None:
        sessions = sessions[sessions["participant"] == participant]
    if session_id is not None:
        sessions = sessions[sessions["session_id"] == session_id]
    wanted = sessions["session_id"].tolist()
    curves = load_curves(study)
    references, fitted = _learned(study, None if references_of is None else sorted(references_of))
    stored = step_results(study, "thresholds", session_id=wanted[0] if len(wanted) == 1 else None)
    estimates = pd.concat([stored[list(_ESTIMATE_TYPES)].astype(_ESTIMATE_TYPES), fitted])
    table = (
        sessions[["participant", "session_id", "visit", "excluded", "simulated"]]
        .merge(pd.DataFrame({"method": list(METHODS)}), how="cross")
        .merge(estimates, on=["session_id", "method"])
        .merge(references, on=["session_id", "threshold"], how="left")
        .rename(columns={"low_bpm": "hr_low_bpm", "high_bpm": "hr_high_bpm"})
    )
    curves = {own_id: curves[own_id] for own_id in wanted if own_id in curves}
    bikes, treadmills = _in_unit(curves, "W"), _in_unit(curves, "km/h")
    power_w, low_w, high_w = read_off(table, ["hr_bpm", "hr_low_bpm", "hr_high_bpm"], bikes, "load")
    return table.assign(
        power_w=power_w,
        power_low_w=low_w,
        power_high_w=high_w,
        speed_kmh=read_off(table, ["hr_bpm"], treadmills, "load")[0],
        time_s=read_off(table, ["hr_bpm"], curves, "time_s")[0],
    )[_COLUMNS]


@needs(Permission.READ_CODED)
@remembered
def load_curves(study: Study) -> dict[int, LoadCurve]:
    """The curve of each session that is a graded test. No beats are read."""
    stages = step_results(study, "graded_test")
    load, time_s, hr_bpm = (stages[name].to_numpy(float) for name in ("load", "time_s", "hr_bpm"))
    units = stages["unit"].tolist()
    return {
        int(session_id): LoadCurve(
            unit=units[rows[0]], load=load[rows], time_s=time_s[rows], hr_bpm=hr_bpm[rows]
        )
        for session_id, rows in stages.groupby("session_id").indices.items()
    }


def read_off(
    table: pd.DataFrame, columns: list[str], curves: _Curves, quantity: Literal["load", "time_s"]
) -> list[Floats]:
    """For each of these columns of heart rates, the load or time on the curve of each row's session."""
    # The spare last row is for the sessions that have no curve.
    shape = len(curves) + 1, max((len(curve.load) for curve in curves.values()), default=1)
    hr_bpm, values = np.full(shape, np.nan), np.full(shape, np.nan)
    for row, curve in enumerate(curves.values()):
        hr_bpm[row, : len(curve.load)] = curve.hr_bpm
        values[row, : len(curve.load)] = getattr(curve, quantity)
    rows = pd.Index(list(curves), dtype=int).get_indexer(pd.Index(table["session_id"]))
    hr_bpm, values = hr_bpm[rows], values[rows]
    return [when_first_reached(table[column].to_numpy(float), hr_bpm, values) for column in columns]


def _in_unit(curves: _Curves, unit: LoadUnit) -> _Curves:
    return {session_id: curve for session_id, curve in curves.items() if curve.unit == unit}


@remembered
def _learned(study: Study, references_of: list[int] | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The references, and everyone's estimates by the methods that learn from them."""
    references = _references(study, load_curves(study), references_of)
    return references, _fitted_estimates(study, sessions_table(study), references)


def _references(study: Study, curves: _Curves, session_ids: Collection[int] | None) -> pd.DataFrame:
    """One for each session and threshold: ventilatory before lactate, among those that give a heart rate."""
    columns = ["session_id", "threshold", "kind", "hr_bpm", "power_w", "time_s"]
    rows = study.database.rows("reference_thresholds", columns=columns, order_by=["kind"])
    if session_ids is not None:
        chosen = set(session_ids)
        rows = [row for row in rows if row["session_id"] in chosen]
    references = [_reference(row, curves.get(row["session_id"])) for row in rows]
    references.sort(
        key=lambda row: (math.isnan(row["reference_hr_bpm"]), row["reference_kind"] != "ventilatory")
    )
    table = pd.DataFrame(references, columns=list(_REFERENCE_TYPES)).astype(_REFERENCE_TYPES)
    table = table.drop_duplicates(["session_id", "threshold"])
    if table["reference_power_w"].hasnans:
        (read_w,) = read_off(table, ["reference_hr_bpm"], _in_unit(curves, "W"), "load")
        table["reference_power_w"] = table["reference_power_w"].where(pd.notna, read_w)
    return table


def _reference(row: Mapping[str, Any], curve: LoadCurve | None) -> dict[str, Any]:
    hr_bpm, power_w, time_s = (
        math.nan if row[name] is None else row[name] for name in ("hr_bpm", "power_w", "time_s")
    )
    if curve and curve.unit == "W" and math.isnan(hr_bpm):
        hr_bpm = curve.hr_at(power_w)
    if curve and math.isnan(hr_bpm):
        hr_bpm = curve.hr_at_time(time_s)
    values = (row["session_id"], row["threshold"], hr_bpm, power_w, row["kind"])
    return dict(zip(_REFERENCE_TYPES, values, strict=True))


def _fitted_estimates(study: Study, sessions: pd.DataFrame, references: pd.DataFrame) -> pd.DataFrame:
    tests = step_results(study, "threshold_features").merge(
        sessions[["session_id", "age_years", "weight_kg", "sex", "excluded"]], on="session_id"
    )
    for threshold in (1, 2):
        known = references[references["threshold"] == threshold].set_index("session_id")["reference_hr_bpm"]
        tests[f"reference_{threshold}_bpm"] = tests["session_id"].map(known).mask(tests["excluded"])
    submaximal = tests["session_id"].isin(_submaximal_sessions(study)) & tests["reason"].isna()
    tests["reason"] = tests["reason"].astype("str").mask(submaximal, NOT_MAXIMAL)
    all_out = tests[tests["reason"].isna()].reset_index(drop=True)
    refused = tests.dropna(subset="reason")
    refusals = [cannot_tell(reason) for reason in refused["reason"]]
    session_ids = [*all_out["session_id"], *refused["session_id"]]
    settings = load_settings(study).thresholds
    rows = [
        (session_id, name, threshold, estimate.hr_bpm, estimate.low_bpm, estimate.high_bpm, estimate.reason)
        for name, method in FITTED_METHODS.items()
        for session_id, estimates in zip(
            session_ids, method.estimate(all_out, settings) + refusals, strict=True
        )
        for threshold, estimate in enumerate(estimates, start=1)
    ]
    return pd.DataFrame(rows, columns=list(_ESTIMATE_TYPES)).astype(_ESTIMATE_TYPES)


def _submaximal_sessions(study: Study) -> list[int]:
    """A session with no protocol, or one with no steps, is taken to have gone to exhaustion."""
    sessions = study.database.frame("sessions", columns=["session_id", "protocol_definition"]).dropna()
    protocols = {text: json.loads(text) for text in sessions["protocol_definition"].unique()}
    submaximal = [
        text for text, protocol in protocols.items() if protocol["steps"] and not protocol["maximal"]
    ]
    return sessions.loc[sessions["protocol_definition"].isin(submaximal), "session_id"].tolist()
