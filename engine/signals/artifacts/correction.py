"""Run a filter over a recording, lay the manual edits over it, and report what changed."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.errors import InputError
from engine.signals.artifacts.adaptive import adaptive_repairs
from engine.signals.artifacts.lipponen_tarvainen import lipponen_tarvainen_repairs
from engine.signals.artifacts.manual import check_edits, edit_repairs
from engine.signals.artifacts.median import median_repairs
from engine.signals.artifacts.neighbour import neighbour_repairs, neighbour_warnings
from engine.signals.artifacts.repairs import BeatKind, Repair, apply_repairs
from engine.signals.artifacts.restoring import restoring_repairs
from engine.signals.artifacts.settings import METHODS, CorrectionSettings
from engine.signals.beats import Beats, Flags, Floats

_DEFAULT_SETTINGS = CorrectionSettings()
_ALIASES = {"kubios": "lipponen-tarvainen", "neighbor": "neighbour"}
_KIND_NAMES = np.array([kind.value for kind in BeatKind])
_KIND_CODES = {kind: code for code, kind in enumerate(BeatKind)}
_FEWEST_TO_JUDGE = 5


@dataclass(frozen=True, eq=False)
class Correction:
    """``flags`` and ``kinds`` have one entry for each raw interval; ``beats`` may have more or fewer."""

    raw: Beats
    beats: Beats
    flags: Flags
    kind_codes: NDArray[np.uint8]
    warnings: tuple[str, ...] = ()

    @cached_property
    def kinds(self) -> NDArray[np.str_]:
        """Spelled out only when asked for: the names take more memory than all the rest."""
        return _KIND_NAMES[self.kind_codes]

    @property
    def rr_ms(self) -> Floats:
        return self.beats.rr_ms

    @property
    def counts(self) -> dict[str, int]:
        """Flagged raw intervals of each kind found. They add up to ``artifact_count``."""
        kinds, counts = np.unique(_KIND_NAMES[self.kind_codes[self.flags]], return_counts=True)
        return dict(zip(kinds.tolist(), counts.tolist(), strict=True))

    @property
    def artifact_count(self) -> int:
        return int(self.flags.sum())

    @property
    def artifact_pct(self) -> float:
        return 100 * self.artifact_count / max(len(self.raw), 1)


def correct_artifacts(rr_ms: ArrayLike, method: str = "restoring") -> Correction:
    """Correct intervals in milliseconds with one of ``METHODS`` at its default constants."""
    name = str(method).strip().lower().replace("_", "-")
    name = _ALIASES.get(name, name)
    if name not in METHODS:
        raise InputError(f"There is no artifact filter {method!r}. Choose one of: {', '.join(METHODS)}.")
    return correct_beats(Beats.from_intervals(rr_ms), CorrectionSettings.from_values({"method": name}))


def correct_beats(
    beats: Beats,
    settings: CorrectionSettings = _DEFAULT_SETTINGS,
    *,
    accepted: Collection[int] = (),
    rejected: Collection[int] = (),
) -> Correction:
    """Correct each stretch between gaps on its own. ``accepted`` and ``rejected`` are raw beat indices."""
    check_edits(len(beats), accepted, rejected)
    repairs: list[Repair] = []
    offset = 0
    for run in beats.runs():
        edited = edit_repairs(
            run,
            _filter(run.rr_ms, settings),
            _within(accepted, offset, len(run)),
            _within(rejected, offset, len(run)),
            most_missed_beats=settings.restoring.most_missed_beats,
        )
        repairs += [Repair(first + offset, stop + offset, kind, rr_ms) for first, stop, kind, rr_ms in edited]
        offset += len(run)

    kinds = np.full(len(beats), _KIND_CODES[BeatKind.NORMAL], np.uint8)
    flags = np.zeros(len(beats), bool)
    for first, stop, kind, _ in repairs:
        kinds[first:stop], flags[first:stop] = _KIND_CODES[kind], True
    kinds[list(rejected)] = _KIND_CODES[BeatKind.REJECTED]
    kinds[list(accepted)] = _KIND_CODES[BeatKind.ACCEPTED]
    corrected = apply_repairs(beats, repairs)
    return Correction(beats, corrected, flags, kinds, _warnings(beats, corrected, settings))


def _filter(rr_ms: Floats, settings: CorrectionSettings) -> list[Repair]:
    match settings.method:
        case "restoring":
            return restoring_repairs(rr_ms, settings.restoring)
        case "adaptive":
            return adaptive_repairs(rr_ms, settings.adaptive)
        case "median":
            return median_repairs(rr_ms, settings.median)
        case "neighbour":
            return neighbour_repairs(rr_ms, settings.neighbour)
        case "lipponen-tarvainen":
            return lipponen_tarvainen_repairs(rr_ms, settings.lipponen_tarvainen)


def _within(indices: Collection[int], offset: int, length: int) -> set[int]:
    return {int(index) - offset for index in indices if offset <= index < offset + length}


def _warnings(raw: Beats, corrected: Beats, settings: CorrectionSettings) -> tuple[str, ...]:
    if len(raw) < _FEWEST_TO_JUDGE:
        return (f"Too few beats ({len(raw)}) to tell artifacts from normal beats.",)
    if not len(corrected):
        return ("No beat is left after correction. Check that the intervals are in milliseconds.",)
    return neighbour_warnings(raw.rr_ms) if settings.method == "neighbour" else ()
