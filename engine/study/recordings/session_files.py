"""Storing an imported file with what it holds. A file keeps its own clock, and an offset to the session's."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.formats.recording import Recording
from engine.formats.source import SourceFile
from engine.signals.beats import Beats
from engine.signals.waveform import Lead, Stretch
from engine.store.change import Change

# DuckDB skips small values that a query does not want, but reads every large one.
_CHUNK_SAMPLES = 1000


def store_file(
    change: Change, session_id: int, recording: Recording, source: SourceFile | None, *, offset_s: float = 0
) -> int | None:
    """Everything but the beats, of which a session has one series. Returns the file's id."""
    file_id = None
    if source:
        file_id = _store_content(
            change, session_id, recording, source, kind=recording.kind.value, offset_s=offset_s
        )
        for companion in source.companions:
            _store_content(change, session_id, recording, companion, kind="companion", offset_s=offset_s)
    for name, channel in recording.channels.items():
        samples = pd.DataFrame(
            {"file_id": file_id, "channel": name, "time_s": channel.time_s, "value": channel.values}
        )
        change.append_raw("samples", session_id, samples.dropna(subset=["time_s", "value"]))
    for lead in recording.leads:
        _store_lead(change, session_id, file_id, lead)
    laps = enumerate(recording.lap_starts_s, start=1)
    change.insert(
        "markers",
        *(
            {"session_id": session_id, "time_s": offset_s + start_s, "kind": "lap", "note": f"Lap {n}"}
            for n, start_s in laps
        ),
    )
    return file_id


def values_digest(recording: Recording) -> str:
    """The same for the same recording, however its file was saved."""
    if recording.kind.is_intervals:
        parts = [np.round(recording.beats.rr_ms * 10).astype("<i8")]
    elif recording.leads:
        parts = [stretch.samples for lead in recording.leads for stretch in lead.stretches]
    else:
        parts = [recording.channels[name].values.astype("<f4") for name in sorted(recording.channels)]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.tobytes())
    return digest.hexdigest()


def append_beats(change: Change, session_id: int, beats: Beats, *, first_index: int = 0) -> None:
    change.append_raw(
        "beats", session_id, pd.DataFrame({"beat_index": first_index + np.arange(len(beats)), **vars(beats)})
    )


def append_stretches(change: Change, session_id: int, signal_id: int, stretches: Sequence[Stretch]) -> None:
    chunks = pd.DataFrame(
        [
            (signal_id, one.start_s, one.end_s, one.rate_hz, one.samples.astype("<f4").tobytes())
            for one in stretches
        ],
        columns=["signal_id", "start_s", "end_s", "rate_hz", "samples"],
    )
    change.append_raw("signal_chunks", session_id, chunks)


def _store_content(
    change: Change, session_id: int, recording: Recording, source: SourceFile, *, kind: str, offset_s: float
) -> int:
    file_id = change.next_id("file")
    change.insert(
        "files",
        {
            "file_id": file_id,
            "session_id": session_id,
            "name": source.name,
            "format": recording.format,
            "kind": kind,
            "sha256": source.sha256,
            "values_digest": values_digest(recording),
            "started_at": recording.started_at,
            "offset_s": offset_s,
            "warnings": [] if kind == "companion" else list(recording.warnings),
            "content": source.content,
        },
    )
    return file_id


def _store_lead(change: Change, session_id: int, file_id: int | None, lead: Lead) -> None:
    signal_id = change.next_id("signal")
    keys = {"signal_id": signal_id, "session_id": session_id, "file_id": file_id}
    change.insert("signals", keys | {"kind": lead.kind, "label": lead.label, "unit": lead.unit})
    chunks = [
        Stretch(one.start_s + first / one.rate_hz, one.rate_hz, one.samples[first : first + _CHUNK_SAMPLES])
        for one in lead.stretches
        for first in range(0, len(one.samples), _CHUNK_SAMPLES)
    ]
    append_stretches(change, session_id, signal_id, chunks)
