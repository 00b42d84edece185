"""α1 before, at the end of and after a test, after Simonetti 2025, sections 6.3.2 and 7.2.4.

The thesis has one protocol. For others, "before" is the last rest ahead of any load, and cool-down and
recovery are the first that follow the last stage. A segment with no α1 is never replaced by its neighbour.
"""

import pandas as pd

from engine.physiology.fatigue import FatigueSettings, classify_alpha1, classify_rpe
from engine.physiology.hr_recovery import RecoverySettings
from engine.timeline import Phase, RpeScale

# All that the two tables here read of a segment.
SEGMENT_COLUMNS = ("session_id", "stage_index", "phase", "label", "start_s", "alpha1", "rpe", "rpe_scale")
_DEFAULT_SETTINGS = RecoverySettings()
_RECOVERY_LABEL_ENDS = {
    "alpha1_recovery_0_3": " 0–3 min",
    "alpha1_recovery_3_6": " 3–6 min",
    "alpha1_recovery_6_9": " 6–9 min",
}


def recovery_segments(segments: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each α1 column, the segment that it is read from, indexed by the sessions that have one."""
    rows = segments.sort_values(["session_id", "start_s"], ignore_index=True)
    phase, start_s, session = rows["phase"], rows["start_s"], rows["session_id"]
    by_session, label = rows.set_index("session_id"), rows["label"].astype("str")

    def one_each(chosen: pd.Series, *, last: bool = False) -> pd.DataFrame:
        kept = session[chosen].drop_duplicates(keep="last" if last else "first")
        return by_session.take(kept.index)

    exercise = phase == Phase.EXERCISE
    first_load_s = start_s.where(exercise | (phase == Phase.WARM_UP)).groupby(session).transform("min")
    before = phase.isin([Phase.SEATED, Phase.REST]) & ~(start_s > first_load_s)
    after = start_s > start_s.where(exercise).groupby(session).transform("max")
    stage = rows["stage_index"].astype(float).where(after & (phase == Phase.RECOVERY))
    recovery = stage == stage.groupby(session).transform("min")
    return {
        "alpha1_pre": one_each(before, last=True),
        "alpha1_last": one_each(exercise, last=True),
        "alpha1_cooldown": one_each(after & (phase == Phase.COOL_DOWN)),
        **{name: one_each(recovery & label.str.endswith(end)) for name, end in _RECOVERY_LABEL_ENDS.items()},
    }


def alpha1_recovery(segments: pd.DataFrame, settings: RecoverySettings = _DEFAULT_SETTINGS) -> pd.DataFrame:
    """One row for each session of the segments table. What a session cannot tell is missing.

    `overshoot` is whether α1 at 6–9 min is above that before the test, and `alpha1_overshoot` by how much.
    """
    table = pd.DataFrame(
        {name: rows["alpha1"].astype(float) for name, rows in recovery_segments(segments).items()},
        index=pd.Index(segments["session_id"].unique(), name="session_id").sort_values(),
    )
    delta = table["alpha1_cooldown"] - table["alpha1_last"]
    above_pre = table["alpha1_recovery_6_9"] - table["alpha1_pre"]
    return table.assign(
        delta_alpha1=delta,
        fast_recovery=delta.astype("Float64") > settings.fast_delta_alpha1,
        alpha1_overshoot=above_pre,
        overshoot=above_pre.astype("Float64") > 0,
    ).reset_index()


def cooldown_against_rpe(segments: pd.DataFrame, fatigue: FatigueSettings) -> pd.DataFrame:
    """The fatigue class by α1 and by rating, for each session with a cool-down. The classes are for CR10."""
    rows = recovery_segments(segments)["alpha1_cooldown"]
    cr10 = rows["rpe"].astype(float).where(rows["rpe_scale"] == RpeScale.CR10)
    by_alpha1 = pd.Series(classify_alpha1(rows["alpha1"], fatigue), rows.index, dtype="string")
    by_rpe = pd.Series(classify_rpe(cr10), rows.index, dtype="string")
    return pd.DataFrame(
        {
            "rpe_cooldown": rows["rpe"].astype(float),
            "cooldown_class": by_alpha1.astype("str"),
            "cooldown_rpe_class": by_rpe.astype("str"),
            "cooldown_disagrees": (by_alpha1 != by_rpe).astype("boolean"),
        }
    ).reset_index()
