"""What a user looks at to line a file up with its session."""

from dataclasses import dataclass

import pandas as pd

from engine.signals.alignment import Match, best_match
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.importing.attachments import fixed_files
from engine.study.recordings.session_data import load_session
from engine.study.recordings.session_view import heart_rate

# The best for lining up comes first.
_TRACE_CHANNELS = ("hr_bpm", "power_w", "vo2_ml_min")


@dataclass(frozen=True, eq=False)
class Traces:
    """``session`` is ``heart_rate``'s table. ``file`` holds ``channel`` by the file's own time, or is empty."""

    session: pd.DataFrame
    file: pd.Series
    channel: str | None


@needs(Permission.READ_CODED)
def files_table(study: Study, session_id: int) -> pd.DataFrame:
    """A session's files by id, oldest first. ``gives_beats`` marks those that cannot be shifted."""
    columns = ["file_id", "name", "format", "kind", "started_at", "offset_s", "warnings"]
    files = study.database.frame("files", columns=columns, order_by=["file_id"], session_id=session_id)
    files = files[files["kind"] != "companion"].set_index("file_id")
    return files.assign(gives_beats=files.index.isin(fixed_files(study, session_id)))


@needs(Permission.READ_CODED)
def load_traces(study: Study, session_id: int, file_id: int) -> Traces:
    session = heart_rate(load_session(study, session_id).correction.beats)
    for channel in _TRACE_CHANNELS:
        samples = study.database.frame("samples", order_by=["time_s"], file_id=file_id, channel=channel)
        if not samples.empty:
            return Traces(session, samples.set_index("time_s")["value"], channel)
    return Traces(session, pd.Series(dtype=float), None)


def suggest_shift(traces: Traces) -> Match:
    if traces.channel is None:
        return Match(reason="the file has no heart rate, power or oxygen uptake")
    if traces.session.empty:
        return Match(reason="the session has no beats")
    session = traces.session.set_index("time_s")["hr_bpm"]
    return best_match(session, traces.file, same_quantity=traces.channel == "hr_bpm")
