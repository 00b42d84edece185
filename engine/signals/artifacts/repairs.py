"""What every filter returns, a list of repairs, and how repairs become beats on the session clock."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from engine.signals.beats import Beats, Flags, Floats

# Filters that delete a beat join its neighbours, as published. Past this much deleted time that hides a gap.
LONGEST_JOIN_MS = 2000


class BeatKind(StrEnum):
    NORMAL = "normal"
    MISSED = "missed"
    EXTRA = "extra"
    PREMATURE = "premature"
    DROPOUT = "dropout"
    OUT_OF_RANGE = "out_of_range"
    OUTLIER = "outlier"
    REJECTED = "rejected"
    ACCEPTED = "accepted"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    BeatKind.NORMAL: "Normal",
    BeatKind.MISSED: "Missed beat",
    BeatKind.EXTRA: "Extra beat",
    BeatKind.PREMATURE: "Premature beat",
    BeatKind.DROPOUT: "Signal lost",
    BeatKind.OUT_OF_RANGE: "Out of range",
    BeatKind.OUTLIER: "Unlike its neighbours",
    BeatKind.REJECTED: "Rejected by hand",
    BeatKind.ACCEPTED: "Accepted by hand",
}


class Repair(NamedTuple):
    """Raw intervals ``first`` up to but not including ``stop`` become ``rr_ms``, which may be empty."""

    first: int
    stop: int
    kind: BeatKind
    rr_ms: Sequence[float] = ()


def deletions(where: Flags, kind: BeatKind) -> list[Repair]:
    return [Repair(index, index + 1, kind) for index in np.flatnonzero(where).tolist()]


def replacements(where: Flags, kind: BeatKind, rr_ms: Floats) -> list[Repair]:
    return [Repair(index, index + 1, kind, (rr_ms[index],)) for index in np.flatnonzero(where).tolist()]


def apply_repairs(raw: Beats, repairs: Sequence[Repair]) -> Beats:
    """Repairs must not overlap. Each fills the time its raw intervals took, so no other beat moves."""
    if not repairs:
        return raw
    length = len(raw) + sum(len(new_ms) - (stop - first) for first, stop, _, new_ms in repairs)
    time_s, rr_ms, after_gap = np.empty(length), np.empty(length), np.zeros(length + 1, bool)
    size = done = 0
    deleted_ms = 0.0
    for repair in sorted(repairs, key=lambda repair: repair.first):
        first, stop, kind, new_ms = repair
        if first > done:
            kept = slice(size, size + first - done)
            time_s[kept], rr_ms[kept] = raw.time_s[done:first], raw.rr_ms[done:first]
            after_gap[kept] |= raw.after_gap[done:first]
            size, deleted_ms = kept.stop, 0.0
        # A gap is marked on the next beat that is left.
        deleted_ms = 0.0 if new_ms else deleted_ms + sum(raw.rr_ms[first:stop].tolist())
        is_lost = not new_ms and (kind is BeatKind.DROPOUT or deleted_ms > LONGEST_JOIN_MS)
        if is_lost or raw.after_gap[first]:
            after_gap[size] = True
        for end_s, interval_ms in _on_the_clock(raw, repair):
            time_s[size], rr_ms[size] = end_s, interval_ms
            size += 1
        if any(raw.after_gap[first + 1 : stop].tolist()):
            after_gap[size] = True
        done = stop
    time_s[size:], rr_ms[size:] = raw.time_s[done:], raw.rr_ms[done:]
    after_gap[size:length] |= raw.after_gap[done:]
    return Beats(time_s, rr_ms, after_gap[:length])


def _on_the_clock(raw: Beats, repair: Repair) -> list[tuple[float, float]]:
    """End time and length of each new interval."""
    end_s = raw.time_s.item(repair.stop - 1)
    start_s = raw.time_s.item(repair.first) - raw.rr_ms.item(repair.first) / 1000
    if repair.first:  # A device that stamps packets rather than beats gives several beats one time.
        start_s = max(start_s, raw.time_s.item(repair.first - 1))
    total_ms = remaining_ms = sum(repair.rr_ms)
    placed = []
    for interval_ms in repair.rr_ms[:-1]:
        remaining_ms -= interval_ms
        placed.append(
            (max(start_s, end_s - (end_s - start_s) * max(remaining_ms, 0) / total_ms), interval_ms)
        )
    return placed + [(end_s, interval_ms) for interval_ms in repair.rr_ms[-1:]]
