"""A session's beats come from the intervals that a device recorded, or from the R peaks of its ECG."""

import numpy as np

from engine.signals.beats import Beats
from engine.study.access import Permission, needs
from engine.study.handle import Study

# A strap sends no times, so its beats can trail the ECG's by a few packets.
_LONGEST_LAG_S = 3.0
_NEIGHBOURS = 15
# One sample of a strap's ECG.
_SAME_INTERVAL_MS = 8.0


@needs(Permission.READ_CODED)
def recorded_beats(study: Study, session_id: int) -> Beats:
    columns = ["time_s", "rr_ms", "after_gap"]
    frame = study.database.frame("beats", columns=columns, order_by=["beat_index"], session_id=session_id)
    return Beats(*(frame[column].to_numpy() for column in columns))


def counterpart(source: Beats, index: int, target: Beats) -> int | None:
    """The same heartbeat in the other source, known by the pattern of the intervals around it.

    Nearness in time would not do: the two clocks can differ by more than a beat.
    """
    around = np.arange(max(index - _NEIGHBOURS, 0), min(index + _NEIGHBOURS + 1, len(source)))
    # Where each neighbour ends, seen from the beat: unlike a count, this survives a beat that one source missed.
    since_s = source.time_s[around] - source.time_s[index]
    near = np.flatnonzero(np.abs(target.time_s - source.time_s[index]) <= _LONGEST_LAG_S)
    if not len(near):
        return None
    expected_s = target.time_s[near, None] + since_s
    nearest = np.rint(np.interp(expected_s, target.time_s, np.arange(len(target)))).astype(int)
    misfit_ms = np.median(np.abs(target.rr_ms[nearest] - source.rr_ms[around]), axis=1)
    return int(near[misfit_ms.argmin()]) if misfit_ms.min() <= _SAME_INTERVAL_MS else None
