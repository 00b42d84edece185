"""Gas exchange in a study: each segment's share of VO2max, the note of exhaustion, and marked thresholds."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from engine.errors import InputError
from engine.physiology.fitness import intensity_from_vo2max_pct
from engine.physiology.gas import Verdict, gas_curves
from engine.physiology.oxygen_uptake import NO_GAS, UptakePeak
from engine.study.access import Permission, needs
from engine.study.analysis.fitness import EXHAUSTED, answered, fitness_table
from engine.study.analysis.fitness_evidence import fitness_evidence
from engine.study.analysis.results import sessions_table
from engine.study.analysis.updating import step_results
from engine.study.handle import Study
from engine.study.recordings.references import Reference, ReferenceKind, session_references, set_reference
from engine.study.recordings.session_data import SessionData, load_session
from engine.timeline import clock_text

_STEP_S = 5
_EARLIEST_MARK_S = 60
_NOTED_AFTERWARDS = "Noted after the test"


@dataclass(frozen=True, eq=False)
class GasTest:
    """``curves`` has a row every few seconds, by ``time_s``."""

    session: SessionData
    curves: pd.DataFrame
    peak: UptakePeak
    effort_end_s: float

    @property
    def effort(self) -> pd.DataFrame:
        """The curves without the recovery, which would fold the V-slope back on itself."""
        return self.curves[~(self.curves.index > self.effort_end_s)]

    @property
    def markable_s(self) -> list[int]:
        return [int(time_s) for time_s in self.curves.index if time_s >= _EARLIEST_MARK_S]

    def has(self, column: str) -> bool:
        return bool(self.curves[column].notna().any())

    def nearest_s(self, time_s: float) -> int:
        return min(self.markable_s, key=lambda markable_s: abs(markable_s - time_s))

    def reference_at(self, threshold: int, time_s: float) -> Reference:
        """With the heart rate and power of that moment, where they are known."""
        if time_s not in self.markable_s:
            raise InputError(f"A threshold cannot be marked at {clock_text(time_s)}. Choose a plotted point.")
        moment = self.curves.loc[self.curves.index == time_s].iloc[0]
        staged_w = (one.power_w for one in self.session.stages if one.start_s <= time_s < one.end_s)
        power_w = next(staged_w, None) or moment["power_w"]
        values = {
            "hr_bpm": round(moment["hr_bpm"]) if moment["hr_bpm"] > 0 else None,
            "power_w": round(power_w) if power_w > 0 else None,
            "time_s": time_s,
        }
        return Reference.from_values(
            {"kind": ReferenceKind.VENTILATORY, "threshold": threshold, **values},
            source=f"Threshold {threshold}",
        )


@needs(Permission.READ_CODED)
def gas_table(study: Study, *, session_id: int | None = None) -> pd.DataFrame:
    """One row for each segment with gas: ``vo2max_pct`` and its ``intensity``, or the ``reason`` for none.

    VO2max is the session's most direct one. A VO2peak that was not maximal gives way to a higher estimate.
    """
    estimates = answered(fitness_table(study, session_id=session_id))
    too_low = estimates["maximal_effort"] == Verdict.NOT_ACCEPTED
    too_low &= estimates["vo2max_l_min"] < estimates.groupby("session_id")["vo2max_l_min"].transform("max")
    best = estimates[~too_low].drop_duplicates("session_id")
    best = best[["session_id", "method", "vo2max_l_min", "maximal_effort"]]
    table = (
        step_results(study, "gas", session_id=session_id)
        .merge(best.rename(columns={"method": "vo2max_method"}), on="session_id", how="left")
        .merge(sessions_table(study)[["session_id", "excluded", "simulated"]], on="session_id")
    )
    share_pct = 100 * table["vo2_ml_min"] / (1000 * table["vo2max_l_min"])
    labels = [intensity_from_vo2max_pct(pct).value if pct >= 0 else None for pct in share_pct]
    reason = (
        pd.Series(None, index=table.index, dtype="str")
        .mask(table["vo2max_l_min"].isna(), "The session gives no VO2max.")
        .mask(table["vo2_ml_min"].isna(), "Oxygen uptake covers less than half of the segment.")
    )
    return table.assign(vo2max_pct=share_pct, intensity=pd.Series(labels, dtype="str"), reason=reason)


def why_no_intensity(table: pd.DataFrame) -> list[str]:
    """A sentence for each reason in one session's ``gas_table``, with the segments that it holds for."""
    return [f"{', '.join(rows['label'])}: {reason}" for reason, rows in table.groupby("reason", sort=False)]


@needs(Permission.READ_CODED)
def gas_sessions(study: Study) -> pd.DataFrame:
    """The rows of ``sessions_table`` that have oxygen uptake."""
    stored = step_results(study, "fitness")
    sessions = sessions_table(study)
    return sessions[sessions["session_id"].isin(stored.loc[stored["peak_reason"] != NO_GAS, "session_id"])]


@needs(Permission.READ_CODED)
def load_gas_test(study: Study, session_id: int) -> GasTest:
    session = load_session(study, session_id)
    if "vo2_ml_min" not in session.channels:
        raise InputError(f"Session {session_id} has no oxygen uptake. Import its gas analyser's file.")
    found = fitness_evidence(session)
    curves = gas_curves(found.seconds, session.settings.gas)
    return GasTest(session, curves[curves.index % _STEP_S == 0], found.peak, found.signs.effort_end_s)


@needs(Permission.READ_CODED)
def saved_thresholds(study: Study, session_id: int) -> dict[int, Reference]:
    references = session_references(study, session_id)
    return {one.threshold: one for one in references if one.kind is ReferenceKind.VENTILATORY}


@needs(Permission.CURATE)
def save_thresholds(study: Study, test: GasTest, marks_s: Mapping[int, float]) -> None:
    """As ventilatory references."""
    if marks_s.keys() >= {1, 2} and marks_s[1] >= marks_s[2]:
        raise InputError("Threshold 1 must come before threshold 2.")
    references = [test.reference_at(threshold, time_s) for threshold, time_s in marks_s.items()]
    set_reference(study, test.session.session_id, *references)


@needs(Permission.READ_CODED)
def exhausted_during_test(study: Study, session_id: int) -> bool:
    """Whether the coordinator pressed Exhausted. That is part of the record, and is not taken back."""
    markers = study.database.rows("markers", session_id=session_id, kind=EXHAUSTED)
    return any(marker["note"] != _NOTED_AFTERWARDS for marker in markers)


@needs(Permission.CURATE)
def note_exhaustion(study: Study, test: GasTest, *, exhausted: bool) -> None:
    if test.peak.reason:
        raise InputError(test.peak.reason)
    marker = {"session_id": test.session.session_id, "kind": EXHAUSTED, "note": _NOTED_AFTERWARDS}
    with study.change("note visible exhaustion") as change:
        change.delete("markers", **marker)
        if exhausted:
            change.insert("markers", marker | {"time_s": test.effort_end_s})
