"""A questionnaire's questions and rules in plain words, for the person who chooses or checks it."""

import pandas as pd

from engine.physiology.questionnaire_items import Condition, Item
from engine.physiology.questionnaire_scoring import ScoreRule
from engine.physiology.questionnaires import MOMENTS, Questionnaire
from engine.study.access import Permission, needs
from engine.study.enrolment.forms import all_questionnaires, study_questionnaires
from engine.study.handle import Study


@needs(Permission.READ_CODED)
def forms_table(study: Study) -> pd.DataFrame:
    in_use = study_questionnaires(study)
    return pd.DataFrame(
        {
            "in_use": name in in_use,
            "form": form.title,
            "when": MOMENTS[form.moment],
            "filled_by": form.filled_by.capitalize(),
            "questions": len(form.items),
            "version": form.version,
            "name": name,
        }
        for name, form in all_questionnaires(study).items()
    )


def items_table(form: Questionnaire) -> pd.DataFrame:
    """A row for each question. A column with nothing to say is left out."""
    items = {item.key: item for item in form.items}
    table = pd.DataFrame(
        {
            "question": item.text,
            "answer": _answer_text(item) + ("" if item.required else " (optional)"),
            "asked_if": _branch_text(item, items),
            "fails_on": _condition_text(item.fails_if, item) if item.fails_if else None,
        }
        for item in form.items
    )
    return table.dropna(axis="columns", how="all").fillna("")


def scoring_text(rule: ScoreRule) -> str:
    if rule.method == "hours_between":
        text = f"hours from {rule.items[0]} to {rule.items[1]}"
    else:
        text = f"the {rule.method} of {len(rule.items)} answers"
    if rule.reversed:
        text += f" ({', '.join(rule.reversed)} reversed)"
    if rule.subtract:
        text += f", minus {rule.subtract:g}"
    if rule.divide_by != 1:
        text += f", divided by {rule.divide_by:g}"
    bands = ", ".join(f"{band.label} from {band.lowest:g}" for band in rule.bands)
    return f"{rule.label}: {text}." + (f" Bands: {bands}." if bands else "")


def _answer_text(item: Item) -> str:
    if item.kind == "choice":
        return " / ".join(option.label for option in item.options)
    if item.kind == "number":
        return f"{item.lowest:g} to {item.highest:g} {item.unit}".strip()
    return {"yes_no": "Yes / No", "time": "Time of day", "text": "Free text"}[item.kind]


def _branch_text(item: Item, items: dict[str, Item]) -> str | None:
    if item.show_if is None:
        return None
    earlier = items[item.show_if.item]
    return f"{_condition_text(item.show_if, earlier)} to “{earlier.text}”"


def _condition_text(condition: Condition, item: Item) -> str:
    limits = {"Below": condition.below, "Above": condition.above}
    parts = [item.answer_text(answer) for answer in condition.answers]
    return " or ".join(parts + [f"{word} {limit:g}" for word, limit in limits.items() if limit is not None])
