"""Small made-up recordings. They test plumbing, and prove no accuracy."""

import numpy as np

from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.signals.beats import Beats
from engine.study.enrolment.participants import Participant, add_participant, find_code
from engine.study.recordings.sessions import add_session
from engine.timeline import Stage

STAGES = (
    Stage(phase="rest", start_s=0, end_s=180, power_w=0),
    Stage(phase="exercise", start_s=180, end_s=360, power_w=100, rpe=4, rpe_scale="cr10"),
    Stage(phase="exercise", start_s=360, end_s=540, power_w=150, rpe=9, rpe_scale="cr10"),
    Stage(phase="recovery", start_s=540, end_s=720, power_w=0),
)


def ride_intervals(seed=0, beats=1300):
    """About 12 minutes in whole ms: rest, a climb, and recovery."""
    rng = np.random.default_rng(seed)
    trend_ms = np.interp(np.linspace(0, 1, beats), [0, 0.17, 0.45, 0.78, 1], [800, 780, 480, 400, 700])
    wander_ms = np.convolve(rng.normal(0, 4, beats), np.ones(5) / 2, mode="same")
    return np.round(trend_ms + wander_ms + rng.normal(0, 2, beats))


def noisy_intervals(seed=7):
    """A ride in which the strap missed one beat in twenty."""
    beat_times_ms = np.cumsum(ride_intervals(seed))
    return np.diff(np.delete(beat_times_ms, np.arange(10, len(beat_times_ms) - 10, 20)), prepend=0)


def rr_file(rr_ms, name="ride.txt"):
    return SourceFile(name, "\n".join(f"{value:g}" for value in rr_ms).encode())


def add_ride(study, code="P-01", *, rr_ms=None, seed=0, stages=STAGES, **details):
    rr_ms = ride_intervals(seed) if rr_ms is None else rr_ms
    if not find_code(study, code):
        add_participant(study, Participant(code=code, **details))
    recording = Recording(format="rr-text", kind=Kind.RR, beats=Beats.from_intervals(rr_ms))
    return add_session(study, code, recording, source=rr_file(rr_ms), stages=stages)
