"""The constants of the combined method. docs/methods/thresholds.md says where each comes from."""

from pydantic import Field

from engine.validated import Validated


class CombinedSettings(Validated):
    """The constants of the combined threshold method."""

    ceiling_1_pct: float = Field(
        default=70,
        ge=40,
        le=100,
        title="Threshold 1 (% of the heart-rate ceiling)",
        description="The ceiling is the peak heart rate, raised if it was still climbing when the test ended.",
    )
    peak_2_pct: float = Field(
        default=90,
        ge=40,
        le=100,
        title="Threshold 2 (% of peak HR)",
        description="One half of the estimate; the other comes from the load.",
    )
    power_1_pct: float = Field(
        default=50,
        ge=20,
        le=100,
        title="Threshold 1 (% of peak power)",
        description="The heart rate at this power is the other half of the estimate.",
    )
    power_2_pct: float = Field(
        default=80,
        ge=20,
        le=100,
        title="Threshold 2 (% of peak power)",
        description="The heart rate at this power is the other half of the estimate.",
    )
    climb_min: float = Field(
        default=3,
        ge=0,
        le=10,
        title="Further climb (min)",
        description="The ceiling is where heart rate would be after climbing on for this long.",
    )
    prior_participants: float = Field(
        default=4,
        ge=0,
        le=1000,
        title="Weight of the defaults (participants)",
        description="With this many other participants' references, half of their mean error is corrected.",
    )
    error_sd_1_bpm: float = Field(
        default=9,
        gt=0,
        le=50,
        title="Expected error at threshold 1 (SD, bpm)",
        description="Sets the interval until the study's own references take over.",
    )
    error_sd_2_bpm: float = Field(
        default=8,
        gt=0,
        le=50,
        title="Expected error at threshold 2 (SD, bpm)",
        description="Sets the interval until the study's own references take over.",
    )
