"""The recovery of every session as one table."""

import pandas as pd

from engine.errors import InputError
from engine.physiology.alpha1_recovery import SEGMENT_COLUMNS, alpha1_recovery, cooldown_against_rpe
from engine.physiology.hr_recovery import FALL_TIMES_S, MEASURE_COLUMNS
from engine.physiology.protocols import Protocol
from engine.physiology.recovery_flags import FLAG_COLUMNS, Exertion, recovery_flags
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.analysis.updating import step_results
from engine.study.handle import Study
from engine.study.remembered import remembered
from engine.study.review.recovery_basis import BEARING_SETTINGS, override_texts
from engine.study.settings import load_settings

_OF_SESSION = ["participant", "session_id", "visit", "started_at", "protocol", "recovery_mode"]
_STANDING = ["status", "simulated", "optical", "excluded", "exclusion_reason"]
_FIRST = [*_OF_SESSION, "effort", *MEASURE_COLUMNS.values(), "rmssd_return_pct", "note", "flags"]


@needs(Permission.READ_CODED)
@remembered
def recovery_table(study: Study, *, session_id: int | None = None) -> pd.DataFrame:
    """One row for each session. ``note`` says why a fall in heart rate has no number."""
    settings = load_settings(study)
    sessions = sessions_table(study)[[*_OF_SESSION, *_STANDING]]
    if session_id is not None:
        sessions = session_row(sessions, session_id)
    segments = step_results(study, "segments", session_id=session_id, columns=SEGMENT_COLUMNS)
    table = sessions
    for part in (
        step_results(study, "recovery", session_id=session_id).drop(columns=["participant", "visit"]),
        alpha1_recovery(segments, settings.recovery),
        cooldown_against_rpe(segments, settings.fatigue),
    ):
        table = table.merge(part, on="session_id", how="left")
    notes = table[[f"hrr{time_s}_note" for time_s in FALL_TIMES_S]].to_numpy()
    stated_mode = table["recovery_mode"].astype("str").fillna("unknown")
    table = table.assign(
        recovery_mode=stated_mode.mask(table.pop("cools_down").eq(True), "active"),
        effort=table["session_id"].map(_efforts(study)),
        rmssd_return_pct=100
        * table["rmssd120_ms"]
        / table["rmssd_rest_ms"].where(table["rmssd_rest_ms"] > 0),
        screening_overridden=table["session_id"].isin(list(override_texts(study))),
        note=[" ".join(dict.fromkeys(filter(pd.notna, row))) for row in notes],
        settings_hash=settings.digest_of(BEARING_SETTINGS),
    )
    # Several times quicker than to_dict.
    rows = (
        dict(zip(FLAG_COLUMNS, row, strict=True)) for row in table[FLAG_COLUMNS].to_numpy(object).tolist()
    )
    table["flags"] = [
        "; ".join(flag.title for flag in recovery_flags(row, settings.recovery)) for row in rows
    ]
    return table[list(dict.fromkeys([*_FIRST, *table.columns]))]


def session_row(table: pd.DataFrame, session_id: int) -> pd.DataFrame:
    row = table[table["session_id"] == session_id]
    if row.empty:
        raise InputError(f"The study has no finished session {session_id}.")
    return row


def _efforts(study: Study) -> dict[int, str]:
    """As the protocol states it: beats cannot show that an effort was all-out."""
    sessions = study.database.rows("sessions", columns=["session_id", "protocol_definition"])
    efforts = {text: _effort(text) for text in {row["protocol_definition"] for row in sessions}}
    return {row["session_id"]: efforts[row["protocol_definition"]].value for row in sessions}


def _effort(definition: str | None) -> Exertion:
    protocol = Protocol.model_validate_json(definition) if definition else None
    if protocol and protocol.maximal:
        return Exertion.MAXIMAL
    return Exertion.SUBMAXIMAL if protocol and protocol.steps else Exertion.UNKNOWN
