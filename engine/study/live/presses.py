"""The run page's presses. A page sends each until it is answered, and each is carried out once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from engine.capture.recorder import Recorder
from engine.capture.rescue import rescue_text
from engine.errors import ExertlabError, InputError

Press = Mapping[str, Any]

# A press held up by a lost connection must not put a load on a rider long after it was made.
_LONGEST_DELAY_S = 10
_NEVER_TOO_LATE = {"stop", "pause", "rate", "lactate", "note", "rescue"}

# Kept with the recorder, since a page that reconnects may come back as a new visitor.
_answers: WeakKeyDictionary[Recorder, dict[str, dict[str, str]]] = WeakKeyDictionary()


def answer_presses(
    recorder: Recorder, presses: Sequence[Press], *, now_s: float
) -> dict[str, dict[str, str]]:
    """By press id: nothing, an ``error`` or a ``download``. ``now_s`` is on the clock of ``shown_s``."""
    answers = _answers.setdefault(recorder, {})
    for press in presses:
        answer: dict[str, str] = {}
        # Claimed in one step, with no lock for a Stop from another tab to wait behind.
        if answers.setdefault(press["id"], answer) is answer:
            try:
                answer |= _carry_out(recorder, press, now_s)
            except ExertlabError as error:
                answer["error"] = str(error)
    return {press["id"]: answers[press["id"]] for press in presses}


def _carry_out(recorder: Recorder, press: Press, now_s: float) -> dict[str, str]:
    action, index, value = press["action"], press.get("index", -1), press.get("value", "")
    if action not in _NEVER_TOO_LATE and now_s - press["shown_s"] > _LONGEST_DELAY_S:
        raise InputError(
            "That press arrived too late and was not carried out. Press again if you still want it."
        )
    if action == "rescue":
        return {"download": rescue_text(recorder.unsaved_beats())}
    commands: dict[str, Callable[[], object]] = {
        "stop": recorder.stop,
        "pause": recorder.pause,
        "resume": recorder.resume,
        "extend": recorder.extend,
        "finish": recorder.finish,
        "skip": lambda: recorder.skip(index),
        "exhausted": lambda: recorder.exhausted(index),
        "recovery": lambda: recorder.go_to_recovery(index),
        "load": lambda: _change_load(recorder, index, _number(value, "load in watts")),
        "rate": lambda: recorder.rate(index, _number(value, "rating") if value else None),
        "lactate": lambda: recorder.note_lactate(
            index, _number(value, "lactate in mmol/L") if value else None
        ),
        "note": lambda: recorder.mark(value),
    }
    commands[action]()
    return {}


def _change_load(recorder: Recorder, step_index: int, power_w: float) -> None:
    progress = recorder.view().progress
    if progress is None or progress.step_index != step_index:
        raise InputError("The stage ended while you were typing, so the load was not changed.")
    recorder.change_load(power_w)


def _number(text: str, what: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{text!r} is not a number. Give the {what} in digits.") from None
