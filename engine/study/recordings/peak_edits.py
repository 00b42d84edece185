"""Adding, moving and removing R peaks by hand. Times are on the session clock. The samples never change."""

from engine.errors import ConflictError, InputError
from engine.signals.ecg.detection import snap_to_peak
from engine.store.change import Change
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.ecg import lead_between
from engine.study.recordings.peaks import SAME_BEAT_S, Peaks, require_peaks, same_beat


@needs(Permission.CURATE)
def add_peak(study: Study, session_id: int, near_s: float) -> float:
    """At the top of the wave beside ``near_s``. Returns where that is."""
    with study.change("add peak") as change:
        peaks = require_peaks(study, session_id)
        to_s = _place(study, session_id, peaks, near_s, snap=True)
        _store(change, session_id, peaks, None, to_s)
    return to_s


@needs(Permission.CURATE)
def move_peak(study: Study, session_id: int, from_s: float, to_s: float, *, snap: bool = True) -> float:
    """Returns where the peak is now. Without ``snap``, that is exactly ``to_s``."""
    with study.change("move peak") as change:
        peaks = require_peaks(study, session_id)
        from_s = _existing(peaks, from_s)
        to_s = _place(study, session_id, peaks, to_s, snap=snap, leaving_s=from_s)
        _store(change, session_id, peaks, from_s, to_s)
    return to_s


@needs(Permission.CURATE)
def remove_peak(study: Study, session_id: int, at_s: float) -> None:
    with study.change("remove peak") as change:
        peaks = require_peaks(study, session_id)
        _store(change, session_id, peaks, _existing(peaks, at_s), None)


@needs(Permission.CURATE)
def undo_peak_edit(study: Study, session_id: int, edit_id: int) -> float:
    """Take back the last edit, if it is still the one that the user saw. Returns where it was made."""
    with study.change("undo peak edit") as change:
        peaks = require_peaks(study, session_id)
        if not peaks.edits or peaks.edits[-1].edit_id != edit_id:
            raise ConflictError("That is no longer the last edit of these peaks. Nothing was changed.")
        change.delete("peak_edits", session_id=session_id, edit_id=edit_id)
    last = peaks.edits[-1]
    return peaks.offset_s + next(time_s for time_s in (last.from_s, last.to_s) if time_s is not None)


def _existing(peaks: Peaks, near_s: float) -> float:
    index = same_beat(peaks.time_s, near_s)
    if index is None:
        raise InputError(f"There is no peak at {near_s:.2f} s. It may have been moved or removed already.")
    return float(peaks.time_s[index])


def _place(
    study: Study, session_id: int, peaks: Peaks, near_s: float, *, snap: bool, leaving_s: float | None = None
) -> float:
    lead = lead_between(study, session_id, peaks.search.lead, near_s, near_s)
    if not any(stretch.start_s <= near_s < stretch.end_s for stretch in lead.stretches):
        raise InputError(f"There is no signal at {near_s:.2f} s, so no peak can be put there.")
    to_s = snap_to_peak(lead, near_s, inverted=peaks.search.inverted) if snap else near_s
    if any(start_s < to_s < end_s for start_s, end_s in peaks.gaps_s):
        raise InputError(f"The signal at {to_s:.2f} s is unusable, so a peak there would give no interval.")
    if same_beat(peaks.time_s[peaks.time_s != leaving_s], to_s) is not None:
        raise InputError(f"There is a peak within {1000 * SAME_BEAT_S:g} ms of {to_s:.2f} s already.")
    return to_s


def _store(change: Change, session_id: int, peaks: Peaks, from_s: float | None, to_s: float | None) -> None:
    times_s = {
        name: None if time_s is None else time_s - peaks.offset_s
        for name, time_s in (("from_s", from_s), ("to_s", to_s))
    }
    change.insert("peak_edits", {"edit_id": change.next_id("peak_edit"), "session_id": session_id, **times_s})
