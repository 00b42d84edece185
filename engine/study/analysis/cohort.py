"""The people who took part, one row each, and what can be said across them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from engine.physiology.alpha1_recovery import SEGMENT_COLUMNS, alpha1_recovery
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.cohort import (
    SIGNIFICANCE,
    Measure,
    RankCorrelation,
    Summary,
    correlate_all,
    describe_people,
)
from engine.study.access import Permission, needs
from engine.study.analysis.cohort_scores import questionnaire_measures, vigilance_measures
from engine.study.analysis.results import segments_table, sessions_table
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.enrolment.participants import search_participants
from engine.study.handle import Study
from engine.study.remembered import remembered

DETAILS = (
    Measure("age_years", "Age (years)"),
    Measure("sex", "Sex", levels=("female", "male")),
    Measure("weight_kg", "Weight (kg)"),
    Measure("height_cm", "Height (cm)"),
    Measure("bmi", "BMI (kg/m²)"),
    Measure("peak_power_w", "Peak power (W)", 0),
)
OUTCOMES = (
    Measure("delta_alpha1", "Δα1 (cool-down − last)", 2),
    Measure("alpha1_pre", "α1, before the test", 2),
    Measure("alpha1_last", "α1, last stage", 2),
    Measure("alpha1_cooldown", "α1, cool-down", 2),
    Measure("alpha1_recovery_0_3", "Recovery α1, 0–3 min", 2),
    Measure("alpha1_recovery_3_6", "Recovery α1, 3–6 min", 2),
    Measure("alpha1_recovery_6_9", "Recovery α1, 6–9 min", 2),
    Measure("alpha1_overshoot", "Overshoot (6–9 min − before)", 2),
)
_VISIT = ["participant", "visit"]


class Split(StrEnum):
    GROUP = "study_group"
    SEX = "sex"
    NONE = "none"

    @property
    def label(self) -> str:
        return {Split.GROUP: "By group", Split.SEX: "By sex", Split.NONE: "Everyone together"}[self]


@dataclass(frozen=True)
class Cohort:
    """`scores` and `outcomes` are the measures that somebody has. `left_out` is a sentence, or empty."""

    people: pd.DataFrame
    scores: list[Measure]
    outcomes: list[Measure]
    left_out: str

    @property
    def answer(self) -> str:
        tested = int(self.people["session_id"].notna().sum())
        return f"{len(self.people):,} enrolled, {tested:,} of them with a test that counts."

    @property
    def basis(self) -> str:
        text = "One visit for each person: the first with a test that is not excluded, or else visit 1."
        if simulated := int(self.people["simulated"].sum()):
            text += f" Simulated: {simulated:,}, which is no evidence about real riders."
        return f"{text} {self.left_out}".strip()

    @property
    def splits(self) -> list[Split]:
        return [split for split in Split if split is Split.NONE or self.people[split].notna().any()]

    def groups(self, split: Split) -> list[tuple[str, pd.DataFrame]]:
        if split is Split.NONE:
            return [("Everyone", self.people)]
        # The prefix keeps a user's group apart from our own headings, whatever it is called.
        prefix = "Group" if split is Split.GROUP else "Sex"
        return [
            (f"{prefix}: {name}" if isinstance(name, str) else f"{prefix} not given", people)
            for name, people in self.people.groupby(split.value, dropna=False)
        ]

    def table_one(self, split: Split, summary: Summary) -> pd.DataFrame:
        groups = self.groups(Split.NONE) + ([] if split is Split.NONE else self.groups(split))
        return describe_people(groups, [*_measured(self.people, DETAILS), *self.scores], summary)

    def pair_table(self, score: Measure, outcome: Measure) -> pd.DataFrame:
        columns = [score.column, outcome.column]
        return self.people[[*_VISIT, "study_group", "sex", *columns]].dropna(subset=columns)

    def all_pairs(self) -> pd.DataFrame:
        return correlate_all(self.people, self.scores, self.outcomes)


@needs(Permission.READ_CODED)
@remembered
def load_cohort(study: Study) -> Cohort:
    everyone = search_participants(study)
    everyone.loc[everyone["participant"].isin(withdrawn_codes(study)), "status"] = "withdrawn"
    people = everyone[everyone["status"].isin(["enrolled", "completed"])]
    people = people.merge(_first_tests(study), on="participant", how="left", suffixes=("", "_at_test"))
    people = people.assign(
        visit=people["visit"].fillna(1).astype(int),
        study_group=people["study_group"].where(people["study_group"] != ""),
        **{name: people[f"{name}_at_test"].fillna(people[name]) for name in ("age_years", "weight_kg")},
    )
    people["bmi"] = people["weight_kg"] / (people["height_cm"] / 100) ** 2
    scores = []
    for values, measures in (questionnaire_measures(study), vigilance_measures(study)):
        people = people.merge(values, on=_VISIT, how="left")
        scores += measures
    return Cohort(people, _measured(people, scores), _measured(people, OUTCOMES), _left_out(everyone))


def describe_pair(found: RankCorrelation | CannotTell) -> str:
    if isinstance(found, CannotTell):
        return f"Cannot tell. {found.reason}"
    low, high = found.interval
    if low <= 0 <= high:
        return "No clear link: the interval includes zero."
    return f"Higher values of one go with {'higher' if found.rho > 0 else 'lower'} values of the other."


def describe_pairs(pairs: pd.DataFrame) -> tuple[str, str | None]:
    """The answer, and the warning about multiple comparisons if any pair could be told."""
    told = pairs.dropna(subset="p_value")
    if told.empty:
        return f"Cannot tell for any pair. {pairs.loc[pairs['n'].idxmax(), 'note']}", None
    alone, allowed = (told[["p_value", "p_holm"]] < SIGNIFICANCE).sum()
    return (
        f"Pairs that stand out after allowing for chance: {allowed or 'none'} of {len(told):,}.",
        f"Looking at many pairs finds links by chance. Of these {len(told):,}, about "
        f"{SIGNIFICANCE * len(told):.0f} would reach p < {SIGNIFICANCE} even if nothing were related; here "
        f"{alone:,} did. A ★ marks a pair that still does after Holm's correction. Treat the others as ideas "
        "for a new study.",
    )


def _first_tests(study: Study) -> pd.DataFrame:
    sessions = sessions_table(study)
    first = (
        sessions[~sessions["excluded"] & ~sessions["beatless"]]
        .sort_values("visit")
        .drop_duplicates("participant")
    )
    first = first[[*_VISIT, "session_id", "age_years", "weight_kg", "peak_power_w"]]
    segments = segments_table(study, columns=SEGMENT_COLUMNS)
    return first.merge(alpha1_recovery(segments), on="session_id", how="left")


def _measured(people: pd.DataFrame, measures: Sequence[Measure]) -> list[Measure]:
    return [measure for measure in measures if people[measure.column].notna().any()]


def _left_out(everyone: pd.DataFrame) -> str:
    screened, has_reason = everyone["status"] == "screened", everyone["status_reason"].notna()
    kinds = {
        "withdrawn": everyone["status"] == "withdrawn",
        "excluded at screening": screened & has_reason,
        "still being screened": screened & ~has_reason,
    }
    counts = ", ".join(f"{chosen.sum():,} {kind}" for kind, chosen in kinds.items() if chosen.any())
    return f"Left out: {counts}." if counts else ""
