"""Questionnaire scores and vigilance as measures of a cohort: a row for each visit, and a label for each column."""

from collections import Counter

import pandas as pd

from engine.physiology.cohort import Measure
from engine.physiology.vigilance import FORMS
from engine.study.access import Permission, needs
from engine.study.enrolment.forms import all_questionnaires
from engine.study.enrolment.questionnaires import score_labels, scores_table
from engine.study.enrolment.vigilance import vigilance_table
from engine.study.handle import Study

# A number's own label is its question, which is too long for a table or an axis.
_SHORT_LABELS = {
    "activity_fitness": "Self-rated fitness (1–10)",
    "activity_training_years": "Regular exercise (years)",
    "activity_training_days": "Exercise (days a week)",
    "activity_workout_min": "Usual exercise session (min)",
    "activity_daily_effort": "Effort of everyday tasks (0–10)",
    "activity_endurance": "Self-rated endurance (1–5)",
    "activity_ftp_w": "Reported FTP (W)",
    "activity_max_hr_bpm": "Reported maximum HR (bpm)",
    "post-test_effort": "Effort of the whole test (0–10)",
    "post-test_tiredness": "Tiredness after the test (0–10)",
}
_VIGILANCE = (
    Measure("median_rt_ms", "median reaction (ms)", 0),
    Measure("mean_speed_per_s", "mean speed (1/s)", 2),
    Measure("lapses", "lapses"),
    Measure("false_starts", "false starts"),
)


@needs(Permission.READ_CODED)
def questionnaire_measures(study: Study) -> tuple[pd.DataFrame, list[Measure]]:
    """Scores, then answers that are numbers. Those of a screening check describe nobody, and are left out."""
    table, forms = scores_table(study), all_questionnaires(study).values()
    checks = tuple(f"{form.name}_" for form in forms if form.is_check and not form.scores)
    scored = {f"{form.name}_{rule.name}" for form in forms for rule in form.scores}
    labels = {
        column: _SHORT_LABELS.get(column, label)
        for column, label in score_labels(study).items()
        if not column.startswith(checks) and table[column].notna().any()
    }
    uses = Counter(labels.values())
    measures = [
        Measure(
            # The prefix keeps a site's form from taking the name of one of our columns.
            f"form_{column}",
            label if uses[label] == 1 else f"{label} [{column}]",
            2 if table[column].abs().max() <= 1 else 1,
        )
        for column, label in sorted(labels.items(), key=lambda pair: pair[0] not in scored)
    ]
    return table.set_index(["participant", "visit"]).add_prefix("form_").reset_index(), measures


@needs(Permission.READ_CODED)
def vigilance_measures(study: Study) -> tuple[pd.DataFrame, list[Measure]]:
    """Each form of the task has its own columns, since their lapses differ. Practice runs have none."""
    runs = vigilance_table(study)
    used = runs["form"].map(lambda names: names.split(" then ")).tolist()
    table, measures = runs[["participant", "visit"]].copy(), []
    for form in (name for name, rules in FORMS.items() if not rules.practice):
        in_form = {
            place: pd.Series([names[place] == form for names in used], dtype=bool) for place in (0, -1)
        }
        for measure in _VIGILANCE:
            for part, position in (("before", 0), ("after", -1), ("change", 0)):
                column = f"vigilance_{form}_{part}_{measure.column}"
                table[column] = runs[f"{part}_{measure.column}"].where(in_form[position])
                measures.append(
                    Measure(column, f"{form} vigilance, {part}: {measure.label}", measure.decimals)
                )
    return table, measures
