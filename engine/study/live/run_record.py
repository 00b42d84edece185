"""What was noted while a test was run live, and the ratings that it still lacks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from engine.physiology.protocols import Protocol
from engine.physiology.segments import stage_labels
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.session_data import require_session
from engine.study.recordings.stage_editing import save_stages
from engine.timeline import RpeScale, Stage, clock_text

# These have their place in the stage table.
_NOT_EVENTS = ("rating", "lactate")


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    protocol: Protocol | None
    device: str | None
    room_before_c: float | None
    room_after_c: float | None


@needs(Permission.READ_CODED)
def run_record(study: Study, session_id: int) -> RunRecord:
    session = require_session(study, session_id)
    definition = session["protocol_definition"]
    return RunRecord(
        protocol=Protocol.model_validate_json(definition) if definition else None,
        **{name: session[name] for name in ("device", "room_before_c", "room_after_c")},
    )


@needs(Permission.READ_CODED)
def run_events(study: Study, session_id: int) -> pd.DataFrame:
    """Notes, alarms and the coordinator's commands: ``time_s``, ``time`` as on a stopwatch, ``event``, ``note``."""
    markers = study.database.rows("markers", order_by=["time_s"], session_id=session_id)
    rows = [
        (marker["time_s"], clock_text(marker["time_s"]), marker["kind"].capitalize(), marker["note"] or "")
        for marker in markers
        if marker["kind"] not in _NOT_EVENTS
    ]
    return pd.DataFrame(rows, columns=["time_s", "time", "event", "note"])


def missing_ratings(stages: Sequence[Stage], protocol: Protocol) -> dict[int, str]:
    """Labels by stage index. A stage that a pause cut in two needs one rating, on its last part."""
    asked = {step.phase for step in protocol.steps if step.rating_at_s is not None}
    labels = [label.rstrip("+") for label in stage_labels(stages)]
    rated = {label for label, stage in zip(labels, stages, strict=True) if stage.rpe is not None}
    last_parts = {label: index for index, label in enumerate(labels) if stages[index].phase in asked}
    return {index: label for label, index in last_parts.items() if label not in rated}


@needs(Permission.RECORD)
def add_ratings(
    study: Study, session_id: int, ratings: Mapping[int, float], *, scale: RpeScale, stages: Sequence[Stage]
) -> None:
    """``ratings`` are by index into ``stages``, the stages as the user saw them."""
    rated = list(stages)
    for index, rpe in ratings.items():
        rated[index] = Stage.from_values(stages[index].model_dump() | {"rpe": rpe, "rpe_scale": scale})
    save_stages(study, session_id, rated, replacing=stages)
