"""Finding the higher load of the Ekblom-Bak test while it runs (Scalcione 2025, section 5).

The rule adds 1 or 0.5 kp on a braked bike, taken here as 60 or 30 W.
"""

from dataclasses import dataclass

from engine.physiology.ekblom_bak import BORG_GO_ON, BORG_STOP, least_high_stage_hr_bpm

_LATE_S = 60


@dataclass(frozen=True)
class LoadAdvice:
    message: str
    new_power_w: float | None = None
    stop: bool = False


def advice_for_rating(borg: float, power_w: float) -> LoadAdvice:
    if borg >= BORG_STOP:
        return LoadAdvice(
            f"Rated {borg:g}: too hard. Stop, and retry after 20 minutes at a lower load.", stop=True
        )
    if borg >= BORG_GO_ON:
        return LoadAdvice(f"Rated {borg:g}: the load is right. Go on at {power_w:g} W.")
    extra_w = 60 if borg < 10 else 30
    return LoadAdvice(
        f"Rated {borg:g}: too easy. Add {extra_w} W; the stage starts again.", new_power_w=power_w + extra_w
    )


def low_hr_warning(hr_bpm: float, *, remaining_s: float, age_years: float | None) -> str:
    """Empty until the last minute, which is the one the estimate reads."""
    least_bpm = least_high_stage_hr_bpm(age_years)
    # Judged in whole beats, as the page shows them.
    if remaining_s <= _LATE_S and hr_bpm < least_bpm - 0.5:
        return f"Heart rate is under {least_bpm} bpm: too low for an estimate. Consider a higher load."
    return ""
