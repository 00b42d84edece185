"""The α1 line, with threshold 1 at a level set by the rider's own α1."""

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.alpha1_line import fit_line
from engine.physiology.thresholds.estimate import Estimate, Estimates, cannot_tell
from engine.physiology.thresholds.evidence import Evidence
from engine.physiology.thresholds.kinds import SessionMethod


def personalised_thresholds(evidence: Evidence) -> Estimates:
    """Threshold 1 where the line is midway between the early maximum of α1 and 0.5; threshold 2 at 0.5.

    Written from a description of the method and not checked against its paper. What counts as early is a
    setting. The interval treats the early maximum as known.
    """
    line, test, settings = fit_line(evidence), evidence.test, evidence.settings
    if isinstance(line, CannotTell):
        return cannot_tell(line.reason)
    early_until_s = test.start_s + (test.end_s - test.start_s) * settings.early_pct / 100
    highest = line.windows.alpha1[line.fitted & (line.windows.time_s <= early_until_s)].max(initial=0)
    first = (
        line.crossing((float(highest) + settings.alpha1_at_2) / 2)
        if highest > settings.alpha1_at_2
        else Estimate(reason=f"The early part of the test has no α1 above {settings.alpha1_at_2:g}.")
    )
    return first, line.crossing(settings.alpha1_at_2)


METHOD = SessionMethod(
    name="alpha1-personalised",
    label="α1 line, personalised",
    wording="from the α1 line with threshold 1 midway between the early maximum of α1 and {alpha1_at_2:g}",
    estimate=personalised_thresholds,
)
