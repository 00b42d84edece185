"""A protocol's steps as the rows that a user reads and types."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from engine.errors import InputError
from engine.formats.cells import parse_duration_s, parse_number, quoted
from engine.physiology.loads import Amount
from engine.physiology.protocols import Protocol, Step
from engine.study.recordings.stage_rows import PHASES
from engine.timeline import clock_text

WATTS, PER_KG, OF_THRESHOLD, KMH = UNITS = ("W", "W/kg", "% of threshold 2", "km/h")

_COLUMNS = {
    "step": float,
    **dict.fromkeys(("phase", "duration", "load", "unit", "rise", "rating_at"), "str"),
    "lactate": bool,
    "instruction": "str",
    "at_most": float,
    "pause": "str",
    "cadence_rpm": float,
    "gradient_pct": float,
}
_TIMES = {"duration": "duration_s", "rating_at": "rating_at_s", "pause": "pause_s"}
_CHOICE = re.compile(r"([0-9.,]+) *\( *([0-9.,]+) *(?:to|-|–) *([0-9.,]+) *\)(?: *: ?(.+))?", re.DOTALL)
_WITH_UNIT = re.compile(r"(.*?) *(W/kg|W|km/h|%(?: of threshold 2)?)", re.IGNORECASE)
# A file's field names, as the form calls them.
_PLAIN_WORDS = {
    "a repeated step needs duration_s, and power_w or speed_kmh": "a rise needs a duration and a load",
    "(repeat, or no duration_s)": "(by a rise, or an empty duration)",
    "pause_s is for a repeated step": "a pause after each stage needs a rise",
    "gradient_pct needs speed_kmh": "a gradient needs a load in km/h",
    "per_kg and threshold2_share give watts, so they cannot set speed_kmh": "give the speed in km/h",
    "repeat > increment": "Rise",
    "repeat > at_most": "Most stages",
    " > fixed": "",
    " > per_kg": " (W/kg)",
    " > threshold2_share": " (as a share of threshold 2)",
    "Input should": "it should",
    "String should": "it should",
    **{
        f"{name}{ending}": f"{field.title}{ending}"
        for model in (Protocol, Step)
        for name, field in model.model_fields.items()
        for ending in ((":", " ") if "_" in name else (":",))
    },
}


def rows_from_steps(steps: Sequence[Step]) -> pd.DataFrame:
    rows = [{"step": number, **_row(step)} for number, step in enumerate(steps, start=1)]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def protocol_from_form(details: Mapping[str, Any], table: pd.DataFrame) -> Protocol:
    """Steps run in the order of their numbers. A row with no number follows the row above."""
    numbered: list[tuple[float, Step]] = []
    problems, number = [], 0.0
    for row in table.to_dict("records"):
        cells = {str(name): cell for name, cell in row.items() if pd.notna(cell) and str(cell).strip()}
        if not cells.keys() - {"step", "lactate"}:
            continue
        number = cells.get("step", number + 1)
        try:
            numbered.append((number, _step(cells, number)))
        except InputError as error:
            problems.append(f"Step {number:g}: {_in_plain_words(error)}")
    if problems:
        raise InputError("\n".join(problems))
    numbered.sort(key=lambda pair: pair[0])
    open_ended = [f"{number:g}" for number, step in numbered if step.until_exhaustion]
    try:
        return Protocol.from_values({**details, "steps": [step for _, step in numbered]})
    except InputError as error:
        place = f"Steps {' and '.join(open_ended)}: " if len(open_ended) > 1 else ""
        raise InputError(place + _in_plain_words(error)) from None


def _in_plain_words(error: InputError) -> str:
    message = re.sub(
        r"String should match pattern '\S+'", "use up to 40 small letters, digits and hyphens", str(error)
    )
    for jargon, words in _PLAIN_WORDS.items():
        message = message.replace(jargon, words)
    return message.removesuffix(".") + "."


def _row(step: Step) -> dict[str, Any]:
    row = step.model_dump(include={"lactate", "instruction", "cadence_rpm", "gradient_pct"})
    row["phase"] = step.phase.label
    for column, name in _TIMES.items():
        if (time_s := getattr(step, name)) is not None:
            row[column] = clock_text(time_s) if time_s.is_integer() else f"{time_s:.4f} s"
    absolute = KMH if step.speed_kmh else WATTS
    if load := step.power_w or step.speed_kmh:
        row["load"], row["unit"] = _amount_text(load, absolute)
    if step.repeat:
        rise, unit = _amount_text(step.repeat.increment, absolute)
        row["rise"] = rise if unit == absolute else f"{rise} {unit}"
        row["at_most"] = step.repeat.at_most
    return row


def _amount_text(amount: Amount, absolute: str) -> tuple[str, str]:
    if amount.per_kg is not None:
        return f"{amount.per_kg:.12g}", PER_KG
    if amount.threshold2_share is not None:
        return f"{100 * amount.threshold2_share:.12g}", OF_THRESHOLD
    if choice := amount.choice:
        return (
            f"{choice.default:.12g} ({choice.lowest:.12g} to {choice.highest:.12g}): {choice.label}",
            absolute,
        )
    if amount.fixed is not None:
        return f"{amount.fixed:.12g}", absolute
    return f"{amount.female:.12g} / {amount.male:.12g}", absolute


def _step(cells: Mapping[str, Any], number: float) -> Step:
    if "phase" not in cells:
        raise InputError("choose its phase")
    phase = PHASES[cells["phase"]]
    values = {name: cells[name] for name in ("lactate", "cadence_rpm", "gradient_pct") if name in cells}
    values |= {name: parse_duration_s(cells[column]) for column, name in _TIMES.items() if column in cells}
    unit = cells.get("unit", WATTS)
    absolute = KMH if unit == KMH else WATTS
    if "load" in cells:
        load = _amount(cells["load"], unit, label=f"Load of step {number:g} ({absolute})")
        values["speed_kmh" if unit == KMH else "power_w"] = load
    if "rise" in cells:
        rise = _amount(cells["rise"], absolute, label=f"Rise in step {number:g} ({absolute})")
        values["repeat"] = {"increment": rise} | ({"at_most": cells["at_most"]} if "at_most" in cells else {})
    instruction = cells.get("instruction", f"{phase.label}.")
    return Step.from_values({"phase": phase, "instruction": instruction, **values})


def _amount(text: str, unit: str, *, label: str) -> dict[str, Any]:
    """A unit typed after the number holds over ``unit``, unless it mixes speed and power."""
    if choice := _CHOICE.fullmatch(text.lstrip() if ":" in text else text.strip()):
        limits = dict(zip(("default", "lowest", "highest"), map(_number, choice.groups()[:3]), strict=True))
        amount: dict[str, Any] = {"choice": {"label": choice[4] or label, **limits}}
    else:
        if suffixed := _WITH_UNIT.fullmatch(text.strip()):
            typed = next(known for known in UNITS if known.lower().startswith(suffixed[2].lower()))
            if (typed == KMH) != (unit == KMH):
                raise InputError(f"{quoted(text)} does not fit the step's unit, {unit}")
            text, unit = suffixed[1], typed
        female, slash, male = text.partition("/")
        amount = {"female": _number(female), "male": _number(male)} if slash else {"fixed": _number(text)}
    if unit in (WATTS, KMH):
        return amount
    if "fixed" not in amount:
        raise InputError(f"a load in {unit} is one number, not {quoted(text)}")
    return (
        {"per_kg": amount["fixed"]}
        if unit == PER_KG
        else {"threshold2_share": round(amount["fixed"] / 100, 12)}
    )


def _number(text: str) -> float:
    return parse_number(text, decimal_mark=".")
