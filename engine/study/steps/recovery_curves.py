"""One row for each session with an exercise stage: heart rate and α1 through its recovery."""

from engine.study.review.recovery_curves import CURVE_COLUMNS, pack_curves
from engine.study.steps import Step

STEP = Step(("correction", "window", "trust"), CURVE_COLUMNS, pack_curves)
