"""The label of a moment in a test, for each thing that a model can predict. None means no label."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.models.table import Target
from engine.physiology.fatigue import FatigueClass, classify_rpe
from engine.physiology.fitness import Intensity, intensity_from_borg
from engine.timeline import Phase, RpeScale, Stage

TARGET_TITLES: Mapping[Target, str] = {
    "rpe": "Fatigue class from the rider's rating",
    "zone": "Zone from the reference thresholds",
    "intensity": "Rest, moderate or high intensity",
    "halves": "First or second half of exercise",
    "quarters": "First or last quarter of exercise",
}
TARGET_MEANINGS: Mapping[Target, str] = {
    "rpe": "On the 0 to 10 scale of effort: low is up to 5, moderate 6 or 7, high 8, and critical 9 or 10.",
    "zone": "Zone 1 is up to the first threshold, zone 2 up to the second, and zone 3 above it.",
    "intensity": "By the share of VO2max, or else by the rider's rating on Borg's scale.",
    "halves": "By the time spent in exercise.",
    "quarters": "By the time spent in exercise. The middle half is left out.",
}
TARGET_CLASSES: Mapping[Target, tuple[str, ...]] = {
    "rpe": tuple(member.value for member in FatigueClass),
    "zone": ("zone 1", "zone 2", "zone 3"),
    "intensity": tuple(member.value for member in Intensity),
    "halves": ("first half", "second half"),
    "quarters": ("first quarter", "last quarter"),
}
# Words that people use for levels of effort, from least to most.
_EFFORT_WORDS = (
    *("rest", "baseline", "fresh", "low", "light", "easy", "below", "moderate", "medium", "between", "high"),
    *("hard", "heavy", "vigorous", "above", "fatigued", "severe", "critical", "maximal", "exhausted"),
)


@dataclass(frozen=True, kw_only=True)
class Boundary:
    """A reference threshold, in whichever measures the laboratory gave."""

    power_w: float | None = None
    time_s: float | None = None
    hr_bpm: float | None = None

    def goes_by_hr(self, stage: Stage) -> bool:
        return (self.power_w is None or stage.power_w is None) and self.time_s is None

    def passed(self, stage: Stage, time_s: float, hr_bpm: float) -> bool | None:
        if self.power_w is not None and stage.power_w is not None:
            return stage.power_w > self.power_w
        if self.time_s is not None:
            return time_s > self.time_s
        return hr_bpm > self.hr_bpm if self.hr_bpm is not None and hr_bpm > 0 else None


def stage_at(stages: Sequence[Stage], time_s: float) -> Stage:
    """A moment on a border belongs to the stage that it ends."""
    return next(stage for stage in stages if stage.start_s < time_s <= stage.end_s)


def rpe_label(stage: Stage) -> str | None:
    """Simonetti 2025, section 6.3. The classes are defined on CR10, so Borg ratings are not pooled."""
    if stage.rpe is None or stage.rpe_scale is not RpeScale.CR10:
        return None
    return str(classify_rpe([stage.rpe])[0])


def borg_label(stage: Stage) -> str | None:
    """Scalcione 2025, table 5.7."""
    if stage.rpe is None or stage.rpe_scale is not RpeScale.BORG:
        return None
    return intensity_from_borg(stage.rpe).value


def zone_label(boundaries: Sequence[Boundary], stage: Stage, time_s: float, hr_bpm: float) -> str | None:
    """At a threshold is still the zone under it."""
    passed = [boundary.passed(stage, time_s, hr_bpm) for boundary in boundaries]
    if len(passed) != 2 or None in passed:
        return None
    return TARGET_CLASSES["zone"][2 if passed[1] else 1 if passed[0] else 0]


def part_label(target: Target, stages: Sequence[Stage], time_s: float) -> str | None:
    """Ramos et al. 2020: halves or quarters of the time spent in exercise."""
    exercise = [stage for stage in stages if stage.phase is Phase.EXERCISE]
    done_s = sum(min(max(time_s - stage.start_s, 0), stage.duration_s) for stage in exercise)
    share = done_s / sum(stage.duration_s for stage in exercise)
    part = 0.5 if target == "halves" else 0.25
    first, last = TARGET_CLASSES[target]
    return first if share <= part else last if share > 1 - part else None


def ordered_classes(labels: Sequence[str]) -> tuple[str, ...]:
    """Numbers by size and words of effort by effort. Any others stay in the order of first appearance."""
    found = list(dict.fromkeys(labels))
    for order in (_EFFORT_WORDS, *TARGET_CLASSES.values()):
        if all(label.casefold() in order for label in found):
            return tuple(sorted(found, key=lambda label: order.index(label.casefold())))
    try:
        return tuple(sorted(found, key=float))
    except ValueError:
        return tuple(found)
