"""Answers as people type them: a time of day, and a run of digits copied from a paper form."""

import re

from engine.errors import InputError
from engine.physiology.questionnaires import Answer, Item, Questionnaire


def typed_answer(item: Item, typed: Answer) -> Answer:
    """730, 7.30 and 7:30 are 07:30. What cannot be read is kept, and named when the form is submitted."""
    if isinstance(typed, float) and typed.is_integer():
        return int(typed)
    if not isinstance(typed, str):
        return typed
    if item.kind == "time" and (time := re.fullmatch(r"([0-9]{1,2})(?:[:.h]?([0-9]{2}))?", typed.strip())):
        return f"{int(time[1]):02}:{time[2] or '00'}"
    return typed if typed.strip() else None


def can_be_keyed(form: Questionnaire) -> bool:
    """Whether every item is always asked, and is answered with one digit."""
    return all(
        item.options and not item.show_if and all(option.value in range(10) for option in item.options)
        for item in form.items
    )


def keyed_answers(form: Questionnaire, text: str) -> dict[str, Answer]:
    """One digit for each item, or a hyphen for a blank. The count must match: one slip would shift the rest."""
    marks = re.sub(r"[\s,;]", "", text)
    if len(marks) != len(form.items):
        raise InputError(
            f"{form.title} has {len(form.items)} items, and you typed {len(marks)} answers. "
            "Type a hyphen for an item left blank."
        )
    answers: dict[str, Answer] = {}
    for item, mark in zip(form.items, marks, strict=True):
        values = {str(option.value): option.value for option in item.options}
        if mark != "-" and mark not in values:
            raise InputError(f"“{item.text}” cannot be {mark}. Choose one of: {', '.join(values)}.")
        answers[item.key] = values.get(mark)
    return answers
