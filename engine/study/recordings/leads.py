"""Reading a session's ECG and EMG, on the session clock."""

import math
from typing import Literal

import numpy as np

from engine.signals.waveform import Lead, Stretch, join_stretches
from engine.store.queries import signal_chunks
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.handle import Study


@needs(Permission.READ_CODED)
def sessions_with_signal(study: Study, kind: Literal["ecg", "emg"]) -> set[int]:
    return {row["session_id"] for row in study.database.rows("signals", columns=["session_id"], kind=kind)}


@needs(Permission.READ_CODED)
def load_leads(
    study: Study,
    session_id: int,
    kind: Literal["ecg", "emg"],
    *,
    start_s: float = -math.inf,
    end_s: float = math.inf,
) -> dict[int, Lead]:
    """By signal id."""
    signals = study.database.rows("signals", order_by=["signal_id"], session_id=session_id, kind=kind)
    return {signal["signal_id"]: load_lead(study, signal, start_s=start_s, end_s=end_s) for signal in signals}


@needs(Permission.READ_CODED)
def load_lead(study: Study, signal: Row, *, start_s: float = -math.inf, end_s: float = math.inf) -> Lead:
    """Only the chunks that reach into the range are read, so a little more may come back."""
    chunks = signal_chunks(study.database, signal["signal_id"], start_s=start_s, end_s=end_s)
    stretches = [
        Stretch(first_s, rate_hz, np.frombuffer(samples, "<f4")) for first_s, rate_hz, samples in chunks
    ]
    return Lead(signal["kind"], signal["label"], signal["unit"], join_stretches(stretches))
