"""All that a clinician reads about one recovery, as plain data that a signature can freeze."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from engine.physiology.recovery_flags import Exertion, Flag, describe_fall, recovery_flags
from engine.study.access import Permission, needs
from engine.study.analysis.updating import step_results
from engine.study.enrolment.clearance import session_overrides
from engine.study.enrolment.vigilance import vigilance_table
from engine.study.handle import Study
from engine.study.review.recovery import recovery_table, session_row
from engine.study.review.recovery_basis import Basis, review_bases
from engine.study.review.recovery_curves import FEWEST_IN_BAND, TIMES_S, Curves, unpack_curves
from engine.study.review.recovery_figures import Figure, recovery_figures
from engine.study.settings import load_settings
from engine.timeline import RpeScale
from engine.validated import Validated

_EARLIER_VISITS = 3


class RecoveryReview(Validated):
    """Signed copies are kept as JSON for good, so a new field needs a default."""

    session_id: int
    participant: str
    visit: int
    started_at: datetime | None
    simulated: bool
    sentence: str
    test: str
    figures: tuple[Figure, ...]
    flags: tuple[Flag, ...]
    ratings: tuple[str, ...]
    vigilance: str
    overrides: tuple[str, ...]
    times_s: tuple[float, ...]
    hr_bpm: Curves
    alpha1: Curves
    chart_caption: str
    settings_hash: str
    version: str
    basis: Basis

    @property
    def has_curves(self) -> bool:
        return any(value is not None for value in self.hr_bpm.own)

    @property
    def key_figures(self) -> list[Figure]:
        """The falls at one and two minutes, and the first α1 figure that the test can tell."""
        named = {figure.name: figure for figure in self.figures}
        alpha1 = [named[name] for name in ("delta_alpha1", "alpha1_recovery_0_3")]
        told = next((figure for figure in alpha1 if figure.value is not None), alpha1[0])
        return [named["hrr60_bpm"], named["hrr120_bpm"], told]

    def figures_table(self) -> pd.DataFrame:
        rows = [(one.label, one.text, one.reference, one.quality) for one in self.figures]
        return pd.DataFrame(rows, columns=["figure", "value", "reference", "data_quality"])


@needs(Permission.READ_CODED)
def recovery_review(study: Study, session_id: int) -> RecoveryReview:
    while True:
        # Read again if anything was saved meanwhile, so that figures and basis are of one moment.
        before = review_bases(study, session_row(recovery_table(study), session_id))[session_id]
        review = _read_review(study, session_id)
        if review.basis == before:
            return review


def _read_review(study: Study, session_id: int) -> RecoveryReview:
    settings = load_settings(study)
    table = recovery_table(study)
    own = session_row(table, session_id)
    [row] = own.to_dict("records")
    usable = table[~table["excluded"] & table["exercise_end_s"].notna()]
    same_person = usable["participant"] == row["participant"]
    others = usable[~same_person & (usable["recovery_mode"] == row["recovery_mode"])]
    earlier = usable[same_person & (usable["visit"] < row["visit"])].tail(_EARLIER_VISITS)
    segments = step_results(study, "segments", session_id=session_id)
    stored = step_results(study, "recovery_curves")
    hr_bpm, alpha1 = (
        unpack_curves(stored, name, session_id=session_id, others=others["session_id"], earlier=earlier)
        for name in ("hr_bpm", "alpha1")
    )
    return RecoveryReview(
        **{name: row[name] for name in ("session_id", "participant", "visit", "simulated")},
        started_at=row["started_at"].to_pydatetime() if pd.notna(row["started_at"]) else None,
        sentence=_sentence(row),
        test=_describe_test(row),
        figures=recovery_figures(row, segments, others, settings.recovery),
        flags=tuple(recovery_flags(row, settings.recovery)),
        ratings=_ratings(row, segments),
        vigilance=_vigilance(study, row["participant"], row["visit"]),
        overrides=tuple(session_overrides(study, session_id)),
        times_s=tuple(TIMES_S.tolist()),
        hr_bpm=hr_bpm,
        alpha1=alpha1,
        chart_caption=_chart_caption(row, len(others), earlier, settings.window.window_s),
        settings_hash=row["settings_hash"],
        version=row["version"],
        basis=review_bases(study, own)[session_id],
    )


def _sentence(row: Mapping[Any, Any]) -> str:
    if pd.isna(row["hrr60_bpm"]):
        return f"Cannot tell how far heart rate fell in the first minute. {row['hrr60_note']}"
    text = f"Heart rate {describe_fall(row['hrr60_bpm'])} in the first minute"
    if pd.notna(row["delta_alpha1"]):
        text += f", and α1 went from {row['alpha1_last']:.2f} to {row['alpha1_cooldown']:.2f} in cool-down"
        text += ", which suggests fast recovery" if row["fast_recovery"] else ""
    return f"{text}."


def _describe_test(row: Mapping[Any, Any]) -> str:
    effort = (
        "Whether the test was maximal is not recorded."
        if row["effort"] == Exertion.UNKNOWN
        else f"{row['effort'].capitalize()} protocol."
    )
    mode = (
        "Whether recovery was active or passive is unknown."
        if row["recovery_mode"] == "unknown"
        else f"{row['recovery_mode'].capitalize()} recovery."
    )
    optical = " An optical sensor makes α1 and RMSSD less reliable." if row["optical"] else ""
    return f"{effort} {mode}{optical}"


def _ratings(row: Mapping[Any, Any], segments: pd.DataFrame) -> tuple[str, ...]:
    """The last rating under load, and all that follow it."""
    rated = segments.dropna(subset="rpe")
    after = rated["start_s"] >= row["exercise_end_s"]
    lines = [
        f"{one['label']}: RPE {one['rpe']:g} ({RpeScale(one['rpe_scale']).label})."
        for one in pd.concat([rated[~after].tail(1), rated[after]]).to_dict("records")
    ]
    if pd.notna(row["cooldown_disagrees"]):
        lines.append(
            f"Fatigue in cool-down is {row['cooldown_class']} by α1 and {row['cooldown_rpe_class']} by rating."
            + (
                " They often differ: in 26 of 30 riders in Simonetti 2025."
                if row["cooldown_disagrees"]
                else ""
            )
        )
    return tuple(lines)


def _vigilance(study: Study, code: str, visit: int) -> str:
    found = vigilance_table(study, participant=code, visit=visit)
    if found.empty:
        return "The task was not done at this visit."
    row = found.iloc[0]
    if pd.isna(row["change_median_rt_ms"]):
        return f"No change to show. {row['note'] or 'It needs a run both before and after the test.'}"
    return (
        f"Median reaction time went from {row['before_median_rt_ms']:.0f} to {row['after_median_rt_ms']:.0f} ms "
        f"({row['change_median_rt_ms']:+.0f} ms; more is slower), and lapses from {row['before_lapses']:.0f} to "
        f"{row['after_lapses']:.0f}. {row['note']}"
    ).strip()


def _chart_caption(row: Mapping[Any, Any], others: int, earlier: pd.DataFrame, window_s: float) -> str:
    mode = row["recovery_mode"]
    alike = "whose recovery mode is also unknown" if mode == "unknown" else f"with {mode} recovery"
    band = (
        f"The band is the middle half of {others:,} tests of other people {alike}; it is no norm."
        if others >= FEWEST_IN_BAND
        else f"A band needs {FEWEST_IN_BAND} tests of other people {alike}, and there are {others}."
    )
    unlike = "".join(
        f" At visit {visit} recovery was {other}."
        for visit, other in zip(earlier["visit"], earlier["recovery_mode"], strict=True)
        if other != mode
    )
    return f"{band}{unlike} α1 is from {window_s:g} s windows, so it starts to move before exercise ends."
