"""What a method may read of one session. It holds no reference."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from engine.physiology.thresholds.graded_test import GradedTest
from engine.physiology.thresholds.settings import ThresholdSettings
from engine.signals.ddfa import DdfaSettings, Exponents


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """``track`` is the whole session's sliding α1, in windows of ``window_s``.

    ``exponents`` gives the DDFA of the test, which is computed only if a method asks.
    """

    test: GradedTest
    track: pd.DataFrame
    window_s: float
    settings: ThresholdSettings
    ddfa: DdfaSettings
    exponents: Callable[[], Exponents]
