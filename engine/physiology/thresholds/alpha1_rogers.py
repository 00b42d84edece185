"""The α1 line through the falling stretch alone."""

import numpy as np

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.alpha1_line import Line, fit_line
from engine.physiology.thresholds.estimate import Estimates, cannot_tell
from engine.physiology.thresholds.evidence import Evidence
from engine.physiology.thresholds.kinds import SessionMethod

_MIN_WINDOWS = 5


def fit_falling_line(evidence: Evidence) -> Line | CannotTell:
    whole, settings = fit_line(evidence), evidence.settings
    if isinstance(whole, CannotTell):
        return whole
    alpha1 = whole.windows.alpha1
    order = np.arange(len(alpha1))
    top = int(alpha1.argmax())
    bottom = max(settings.alpha1_at_2, alpha1[top:].min())
    if bottom >= settings.fall_starts_at:
        return CannotTell(
            f"α1 does not fall below {settings.fall_starts_at:g}: it does not cross either level."
        )
    last = int(np.argmax((order >= top) & (alpha1 <= bottom)))
    first = order[(order <= last) & (alpha1 >= min(settings.fall_starts_at, alpha1[top]))][-1]
    if last - first + 1 < _MIN_WINDOWS:
        return CannotTell(f"The stretch in which α1 falls has fewer than {_MIN_WINDOWS} windows.")
    return whole.through((order >= first) & (order <= last))


def rogers_thresholds(evidence: Evidence) -> Estimates:
    """After Rogers et al. (2021), who fit only the near-linear fall of α1 from about 1.0 to about 0.5.

    Departures: a rule picks the stretch, so that it can be repeated. The interval is ours, and uses the
    scatter of the whole test, since the stretch is often no longer than one window.
    """
    line, settings = fit_falling_line(evidence), evidence.settings
    if isinstance(line, CannotTell):
        return cannot_tell(line.reason)
    return line.crossing(settings.alpha1_at_1), line.crossing(settings.alpha1_at_2)


METHOD = SessionMethod(
    name="alpha1-rogers",
    label="α1 line, falling stretch",
    wording="from the α1 line through the falling stretch alone, after Rogers et al. 2021",
    estimate=rogers_thresholds,
)
