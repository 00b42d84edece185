"""The study's main tables of results."""

from collections.abc import Sequence

import pandas as pd

from engine.physiology.fatigue import classify_alpha1
from engine.physiology.quality import over_artifact_limit
from engine.store.queries import session_list
from engine.study.access import Permission, needs
from engine.study.analysis.updating import step_results
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.handle import Study
from engine.study.info import study_info
from engine.study.remembered import remembered
from engine.study.settings import load_settings

WITHDRAWN = "The participant has withdrawn"
OTHER_DATA = {"ecg": "ECG", "emg": "EMG", "gas": "gas exchange"}


@needs(Permission.READ_CODED)
@remembered
def sessions_table(study: Study) -> pd.DataFrame:
    """One row for each session, with its quality and whether it counts in cohort results.

    ``beatless`` marks a session of EMG or gas that was never meant to have beats. A withdrawal excludes a
    session whatever was decided about its quality.
    """
    quality = step_results(study, "quality").drop(columns=["participant", "visit"])
    sessions = session_list(study.database).merge(quality, on="session_id", how="left")
    sessions = _with_holdings(study, sessions)
    withdrawn = sessions["participant"].isin(withdrawn_codes(study))
    for column in ("decision", "decision_reason", "decided_by"):
        sessions[column] = sessions[column].mask(withdrawn) if withdrawn.any() else sessions[column]
    automatic = _automatic_exclusion(study, sessions).mask(withdrawn, WITHDRAWN)
    decided = sessions["decision"].notna()
    excluded = sessions["decision"].astype("boolean").fillna(automatic.notna()).astype(bool)
    return sessions.drop(columns="decision").assign(
        excluded=excluded,
        exclusion_reason=sessions["decision_reason"].astype("str").where(decided, automatic).where(excluded),
        automatic_exclusion=automatic,
    )


@needs(Permission.READ_CODED)
def segments_table(
    study: Study, *, session_id: int | None = None, columns: Sequence[str] = ()
) -> pd.DataFrame:
    """One row for each segment. Excluded sessions are listed too, and marked.

    With ``columns``, which must include ``session_id`` and ``alpha1``, no other measure is read.
    """
    segments = step_results(study, "segments", session_id=session_id, columns=columns)
    classes = classify_alpha1(segments["alpha1"].to_numpy(float), load_settings(study).fatigue)
    segments.insert(segments.columns.get_loc("alpha1") + 1, "fatigue_class", pd.Series(classes, dtype="str"))
    of_session = ["session_id", *(("participant", "visit") if columns else ()), "excluded", "simulated"]
    return segments.merge(sessions_table(study)[of_session], on="session_id")


@needs(Permission.READ_CODED)
def alpha1_table(study: Study, *, session_id: int | None = None) -> pd.DataFrame:
    """The sliding α1 track."""
    return step_results(study, "alpha1", session_id=session_id)


def _with_holdings(study: Study, sessions: pd.DataFrame) -> pd.DataFrame:
    held = {
        (row["session_id"], row["kind"])
        for table in ("files", "signals")
        for row in study.database.rows(table, columns=["session_id", "kind"])
    }
    holds, beatless = [], []
    for session_id, beats, optical in sessions[["session_id", "beats", "optical"]].itertuples(index=False):
        kinds = [kind for kind in OTHER_DATA if (session_id, kind) in held]
        own = ["optical beats" if optical else "beats"] if beats else []
        holds.append(", ".join([*own, *(OTHER_DATA[kind] for kind in kinds)]) or "nothing")
        beatless.append(not beats and bool({"emg", "gas"}.intersection(kinds)))
    return sessions.assign(holds=pd.Series(holds, dtype="str"), beatless=pd.Series(beatless, dtype=bool))


def _automatic_exclusion(study: Study, sessions: pd.DataFrame) -> pd.Series:
    """Why the rules would leave each session out. Of several reasons, the last one here is given."""
    settings = load_settings(study).quality
    in_demo = study_info(study).simulated
    noisy = sessions["artifact_pct"].map(
        lambda pct: f"{pct:.2f} % artifacts, over the limit of {settings.max_artifact_pct:g} %"
    )
    misplaced = (
        "A real recording in a simulated study"
        if in_demo
        else "A replayed or simulated recording in a real study"
    )
    return (
        noisy.astype("str")
        .where(over_artifact_limit(sessions["artifact_pct"], settings))
        .mask(
            sessions["unusable_reason"].notna() & ~sessions["beatless"],
            "Cannot be analysed: " + sessions["unusable_reason"].astype("str"),
        )
        .mask(sessions["simulated"] != in_demo, misplaced)
    )
