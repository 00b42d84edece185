"""Quality across the study, and decisions to exclude or keep a recording."""

from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from engine.errors import InputError
from engine.physiology.segment_order import stage_order
from engine.study.access import Permission, needs
from engine.study.analysis.results import segments_table, sessions_table
from engine.study.enrolment.consent import refuse_if_withdrawn
from engine.study.handle import Study
from engine.study.recordings.session_data import require_session
from engine.study.remembered import remembered
from engine.study.settings import load_settings

_SEGMENT_COLUMNS = ["session_id", "label", "start_s", "end_s", "beats", "gap_s", "artifacts", "artifact_pct"]


@dataclass(frozen=True, eq=False)
class QualityReport:
    sessions: pd.DataFrame
    segments: pd.DataFrame
    labels: list[str]
    limit_pct: float

    @property
    def kept(self) -> list[str]:
        return self._named(~self.sessions["excluded"])

    @property
    def excluded(self) -> list[str]:
        return self._named(self.sessions["excluded"])

    @property
    def optical(self) -> list[str]:
        return self._named(self.sessions["optical"])

    @property
    def with_gaps(self) -> list[str]:
        return self._named(self.sessions["gaps"] > 0)

    @property
    def beatless(self) -> dict[str, str]:
        """What each recording without heartbeats holds instead."""
        rows = self.sessions[self.sessions["beatless"]]
        return dict(zip(rows["recording"], rows["holds"], strict=True))

    @property
    def median_artifact_pct(self) -> float:
        return float(self.sessions["artifact_pct"].median())

    def _named(self, chosen: pd.Series) -> list[str]:
        return self.sessions["recording"][chosen].tolist()

    def segments_of_session(self, session_id: int) -> pd.DataFrame:
        return self.segments[self.segments["session_id"] == session_id]

    def pages(self, size: int) -> list[pd.DataFrame]:
        """The sessions that have segments, ``size`` at a time. If that takes several pages, the noisiest first."""
        sessions = self.sessions[self.sessions["session_id"].isin(self.segments["session_id"])]
        if len(sessions) > size:
            sessions = sessions.sort_values(
                "artifact_pct", ascending=False, na_position="first", kind="stable"
            )
        return [sessions.iloc[first : first + size] for first in range(0, len(sessions), size)]

    def segments_of(self, sessions: pd.DataFrame) -> pd.DataFrame:
        """In the order of these sessions."""
        return sessions[["session_id"]].merge(self.segments, on="session_id")


@needs(Permission.READ_CODED)
@remembered
def quality_report(study: Study) -> QualityReport:
    """Both tables name each session in a ``recording`` column: the code, and the visit if there are several.

    A session that was never meant to have beats has no segments here.
    """
    sessions = sessions_table(study)
    repeated = sessions["participant"].duplicated(keep=False)
    named = sessions["participant"].astype("str")
    sessions["recording"] = named.mask(repeated, named + " visit " + sessions["visit"].astype("str"))
    segments = segments_table(study)
    labels = stage_order(segments)
    segments = segments[[*_SEGMENT_COLUMNS, "mean_raw_ms", "mean_nn_ms"]]
    whole = sessions.loc[~sessions["beatless"], ["session_id", "participant", "recording", "beats"]].rename(
        columns={"beats": "all_beats"}
    )
    segments = whole.merge(segments.rename(columns={"mean_nn_ms": "mean_filtered_ms"}), on="session_id")
    segments["share_of_recording_pct"] = 100 * segments["artifacts"] / segments.pop("all_beats")
    return QualityReport(sessions, segments, labels, load_settings(study).quality.max_artifact_pct)


@needs(Permission.CURATE)
def decide_exclusion(study: Study, session_id: int, *, excluded: bool, reason: str) -> None:
    """Exclude a recording that the rules would keep, or keep one that they would exclude."""
    if not reason.strip():
        raise InputError("Give a reason: it is shown with the recording, and a paper will need it.")
    with study.change("exclude recording" if excluded else "keep recording", reason=reason) as change:
        session = require_session(study, session_id)
        refuse_if_withdrawn(study, session["participant"])
        decision = {
            "excluded": excluded,
            "reason": reason.strip(),
            "decided_by": study.actor,
            "decided_at": datetime.now(),
        }
        change.put("quality_decisions", {"session_id": session_id}, decision)


@needs(Permission.CURATE)
def withdraw_decision(study: Study, session_id: int) -> None:
    """Let the rules decide again."""
    with study.change("withdraw quality decision") as change:
        change.delete("quality_decisions", session_id=session_id)
