"""The R peaks of a session's ECG, as found and then edited. They are stored on their file's clock."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from engine.errors import InputError
from engine.signals.beats import Beats, Floats
from engine.signals.ecg.detection import beats_from_peaks
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.validated import Validated

# About the width of a QRS complex: two leads place one heartbeat closer than this, and two beats never are.
SAME_BEAT_S = 0.1

LeadChoice = int | Literal["principal"]


class PeakSearch(Validated):
    """How the peaks were found. ``file_id`` is None for an ECG recorded live."""

    file_id: int | None
    lead: LeadChoice
    lead_label: str
    inverted: bool
    polarity_chosen: bool
    settings: dict[str, object]
    version: str
    gaps_s: tuple[tuple[float, float], ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class PeakEdit:
    """On the file's clock. An added peak has no ``from_s``, and a removed one no ``to_s``."""

    edit_id: int
    from_s: float | None
    to_s: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Peaks:
    """``found_s`` and ``edits`` are on the file's clock; all that is derived is on the session's."""

    search: PeakSearch
    gives_beats: bool
    offset_s: float
    found_s: Floats
    edits: tuple[PeakEdit, ...]

    @cached_property
    def time_s(self) -> Floats:
        """Edits are matched by nearness, so that they still hold after the peaks are found again."""
        time_s = self.found_s
        for edit in self.edits:
            for place_s in (edit.from_s, edit.to_s):
                if place_s is not None and (index := same_beat(time_s, place_s)) is not None:
                    time_s = np.delete(time_s, index)
            if edit.to_s is not None:
                time_s = np.insert(time_s, time_s.searchsorted(edit.to_s), edit.to_s)
        return time_s + self.offset_s

    @property
    def placed_by_hand_s(self) -> Floats:
        placed_s = [edit.to_s + self.offset_s for edit in self.edits if edit.to_s is not None]
        return self.time_s[np.isin(self.time_s, placed_s)]

    @property
    def gaps_s(self) -> tuple[tuple[float, float], ...]:
        return tuple(
            (start_s + self.offset_s, end_s + self.offset_s) for start_s, end_s in self.search.gaps_s
        )

    @cached_property
    def beats(self) -> Beats:
        return beats_from_peaks(self.time_s, self.gaps_s)


@needs(Permission.READ_CODED)
def load_peaks(study: Study, session_id: int) -> Peaks | None:
    row = study.database.row("peak_detections", session_id=session_id)
    if row is None:
        return None
    search = PeakSearch.model_validate_json(row["definition"])
    edits = study.database.rows(
        "peak_edits", columns=["edit_id", "from_s", "to_s"], order_by=["edit_id"], session_id=session_id
    )
    return Peaks(
        search=search,
        gives_beats=row["gives_beats"],
        offset_s=file_offset_s(study, search.file_id),
        found_s=np.frombuffer(row["peaks"], "<f8"),
        edits=tuple(PeakEdit(**edit) for edit in edits),
    )


@needs(Permission.READ_CODED)
def require_peaks(study: Study, session_id: int) -> Peaks:
    peaks = load_peaks(study, session_id)
    if peaks is None:
        raise InputError(f"Session {session_id} has no R peaks. Find them on the ECG page first.")
    return peaks


@needs(Permission.READ_CODED)
def file_offset_s(study: Study, file_id: int | None) -> float:
    if file_id is None:
        return 0.0
    return study.database.rows("files", columns=["offset_s"], file_id=file_id)[0]["offset_s"]


def same_beat(time_s: Floats, near_s: float) -> int | None:
    """The index of the heartbeat at this time, if there is one."""
    first = max(int(time_s.searchsorted(near_s)) - 1, 0)
    distance_s = np.abs(time_s[first : first + 2] - near_s)
    return first + int(distance_s.argmin()) if (distance_s < SAME_BEAT_S).any() else None
