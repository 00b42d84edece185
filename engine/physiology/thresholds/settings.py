"""The constants of the threshold methods."""

from typing import Self, TypeVar

from pydantic import Field, model_validator

from engine.validated import Validated

Section = TypeVar("Section", bound=Validated)


class ThresholdSettings(Validated):
    """A study's are ``methods.AllThresholdSettings``, which adds each method's ``own_settings``."""

    alpha1_at_1: float = Field(
        default=0.75,
        ge=0.3,
        le=1.5,
        title="α1 at threshold 1",
        description="Threshold 1 is where the fitted line falls to this value.",
    )
    alpha1_at_2: float = Field(
        default=0.5,
        ge=0.1,
        le=1.2,
        title="α1 at threshold 2",
        description="Threshold 2 is where the fitted line falls to this value.",
    )
    outlier_iqr: float = Field(
        default=1,
        ge=0,
        le=10,
        title="Outlier limit (interquartile ranges)",
        description="α1 values further than this outside the quartiles are left out of the line.",
    )
    max_extrapolation_bpm: float = Field(
        default=10,
        ge=0,
        le=50,
        title="Furthest extension of the line (bpm)",
        description="A crossing further than this outside the heart rates with an α1 is not reported.",
    )
    correction_1_bpm: float = Field(
        default=-9,
        ge=-30,
        le=30,
        title="Correction at threshold 1 (bpm)",
        description="What the corrected α1 line adds to threshold 1.",
    )
    correction_2_bpm: float = Field(
        default=7,
        ge=-30,
        le=30,
        title="Correction at threshold 2 (bpm)",
        description="What the corrected α1 line adds to threshold 2.",
    )
    fall_starts_at: float = Field(
        default=1,
        ge=0.5,
        le=2,
        title="α1 where the falling stretch starts",
        description="Rogers's method fits from the last α1 this high to the first at threshold 2's value.",
    )
    early_pct: float = Field(
        default=50,
        ge=5,
        le=100,
        title="Early part of the test (%)",
        description="The personalised method takes the highest α1 in this first share of the test.",
    )
    peak_1_pct: float = Field(
        default=70,
        ge=40,
        le=100,
        title="Threshold 1 without references (% of peak HR)",
        description="Used by the baseline until another participant has a reference.",
    )
    peak_2_pct: float = Field(
        default=90,
        ge=40,
        le=100,
        title="Threshold 2 without references (% of peak HR)",
        description="Used by the baseline until another participant has a reference.",
    )
    peak_margin_1_pct: float = Field(
        default=18,
        gt=0,
        le=50,
        title="Margin at threshold 1 with few references (% of peak HR)",
        description="Half the baseline's interval until five other participants have a reference.",
    )
    peak_margin_2_pct: float = Field(
        default=10,
        gt=0,
        le=50,
        title="Margin at threshold 2 with few references (% of peak HR)",
        description="Half the baseline's interval until five other participants have a reference.",
    )

    def section(self, model: type[Section]) -> Section:
        return next(value for _, value in self if isinstance(value, model))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.fall_starts_at > self.alpha1_at_1 > self.alpha1_at_2:
            raise ValueError("α1 must fall from the start of the stretch to threshold 1 to threshold 2")
        if self.peak_1_pct >= self.peak_2_pct:
            raise ValueError("threshold 1 must be a smaller share of peak heart rate than threshold 2")
        return self
