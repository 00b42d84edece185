"""A running test as words and plain numbers, ready to draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.capture.live_measures import Measures
from engine.capture.view import LiveView, RunProgress, State
from engine.errors import ExertlabError
from engine.physiology.fatigue import FatigueSettings, classify_alpha1
from engine.physiology.load_advice import advice_for_rating, low_hr_warning
from engine.physiology.protocols import PlannedStep
from engine.physiology.segments import stage_labels
from engine.physiology.zones import Edges, Zone, ZoneSettings, zones_by_alpha1, zones_by_hr
from engine.signals.waveform import Stretch
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.live.model import ModelWatch
from engine.study.live.preparation import current_watch
from engine.study.live.recording import current_zones
from engine.study.settings import load_settings
from engine.timeline import Phase, RpeScale, Stage, clock_text

_UNKNOWN = "–"
_ECG_SHOWN_S = 4
_ORIGIN_LABELS = {"live": "", "replay": "Replay of a file", "simulated": "Simulated rider"}


@dataclass(frozen=True)
class LiveContext:
    """What the display needs from the study. Read it once: a full disk must not blank the page."""

    participant: str = "Test"
    fatigue: FatigueSettings = field(default_factory=FatigueSettings)
    zones: ZoneSettings = field(default_factory=ZoneSettings)
    hr_edges: Edges | None = None
    ekblom_bak: bool = False
    age_years: float | None = None
    model: ModelWatch | None = None


@needs(Permission.RECORD)
def live_context(study: Study, view: LiveView) -> LiveContext:
    try:
        (session,) = study.database.rows("sessions", session_id=view.session_id)
        settings, own = load_settings(study), current_zones()
        return LiveContext(
            participant=session["participant"],
            fatigue=settings.fatigue,
            zones=settings.zones,
            hr_edges=own.hr_edges if own else None,
            ekblom_bak=(session["protocol"] or "").startswith("ekblom-bak"),
            age_years=session["age_years"],
            model=current_watch(study),
        )
    except ExertlabError:
        # The recorder raises its own alarm for a study that fails, and Stop must still be drawn.
        return LiveContext()


def live_display(view: LiveView, context: LiveContext) -> dict[str, Any]:
    """For a test that has begun. Fit for JSON: what is unknown is a dash or None, never NaN."""
    progress = view.progress
    assert progress is not None
    labels = stage_labels(progress.stages)
    own_zone = _own_zone(view.measures, context)
    return {
        "session_id": view.session_id,
        "time_s": view.time_s,
        "recording": view.state is State.RECORDING,
        "alarms": [{"kind": alarm.kind, "message": alarm.message} for alarm in view.alarms],
        "texts": {
            "participant": context.participant,
            "origin": _ORIGIN_LABELS[view.origin],
            "state": state_text(view),
            "saved": f"{view.saved_beats:,} beats saved",
            "remark": " ".join(link.remark for link in view.links if link.remark),
            **_link_texts(view),
            **_step_texts(view, progress, labels),
            **_load_texts(view, progress),
            **_measure_texts(view.measures, context),
            **_model_texts(view, context.model),
            "own_zone": f"Z{own_zone.value}" if own_zone else "",
            "own_zone_name": f"Own zone: {own_zone.label.lower()}" if own_zone else "",
        },
        "zone_colour": own_zone.colour if own_zone else "",
        "advice": _advice(view, progress, context),
        "fatigue_class": classify_alpha1([view.measures.alpha1], context.fatigue)[0],
        "step_index": progress.step_index,
        "paused": progress.paused,
        "allowed": _allowed(view, progress),
        "ratings": list(range(progress.scale.limits[0], progress.scale.limits[1] + 1)),
        "scale": progress.scale.label,
        "stages": [_stage(stage, label) for stage, label in zip(progress.stages, labels, strict=True)],
        "latest_stage": _latest_stage(progress),
        "rating_due": progress.rating_due,
        "lactate_due": progress.lactate_due,
        "history": [[round(at_s - view.time_s, 1), _plain(hr), _plain(a1)] for at_s, hr, a1 in view.history],
        "cutoffs": context.fatigue.cutoffs,
        "ecg": _ecg(view.ecg),
    }


def state_text(view: LiveView) -> str:
    if view.state is not State.RECORDING:
        return "Saving the test"
    paused = ", paused" if view.progress and view.progress.paused else ""
    return f"Recording {clock_text(view.time_s)}{paused}"


def _step_texts(view: LiveView, progress: RunProgress, labels: Sequence[str]) -> dict[str, str]:
    step, remaining_s = progress.step, progress.remaining_s
    if view.state is not State.RECORDING:
        instruction = "The test is over. Keep Exertlab open until it is saved."
    elif step is None:
        instruction = "Recording, with no stages. Press Finish when you are done."
    elif progress.paused:
        instruction = "Paused, and still recording. Resume, or go to recovery."
    else:
        instruction = step.instruction
    following = progress.next_step
    upcoming = f"{following.phase.label} {_load(following)}".strip() if following else "the end"
    counted_s = progress.elapsed_s if step else view.time_s
    return {
        "stage": _stage_title(progress, labels),
        "instruction": instruction,
        "clock": clock_text(math.floor(counted_s) if remaining_s is None else math.ceil(remaining_s)),
        "clock_unit": "so far" if remaining_s is None else "left",
        "next": f"Next: {upcoming}" if step else "",
    }


def _latest_stage(progress: RunProgress) -> int:
    """Never a pause: a rating given in one is for the work before it. -1 if there are no stages."""
    return max(
        (index for index, stage in enumerate(progress.stages) if stage.phase is not Phase.PAUSE), default=-1
    )


def _stage_title(progress: RunProgress, labels: Sequence[str]) -> str:
    if not labels:
        return "Free recording"
    held_up = progress.paused and progress.step and progress.step.phase is not Phase.PAUSE
    return f"{labels[_latest_stage(progress)]}, paused" if held_up else labels[-1]


def _load(step: PlannedStep) -> str:
    if step.power_w:
        return f"{step.power_w:.0f} W"
    return f"{step.speed_kmh:g} km/h" if step.speed_kmh else ""


def _load_texts(view: LiveView, progress: RunProgress) -> dict[str, str]:
    step, bike = progress.step, view.bike
    planned = _load(step) if step else ""
    automatic = any(link.sets_load for link in view.links) and not (step and step.speed_kmh)
    target = planned if view.state is State.RECORDING and not progress.paused else ""
    if target:
        load = target if automatic else f"Set {target}"
    else:
        load = "Take load off" if planned and not automatic else "No load"
    asked, actual = [], []
    if step and target:
        asked += [f"{step.cadence_rpm} rpm"] if step.cadence_rpm else []
        asked += [f"{step.gradient_pct:g} % slope"] if step.gradient_pct else []
    if bike:
        actual += [] if bike.power_w is None else [f"{bike.power_w:.0f} W"]
        actual += [] if bike.cadence_rpm is None else [f"{bike.cadence_rpm:.0f} rpm"]
    return {
        "load_title": ", ".join(["Target load" if automatic else "Load by hand", *asked]),
        "load": load,
        "actual": f"Actual {', '.join(actual)}" if actual else "Actual load not measured",
    }


def _own_zone(measures: Measures, context: LiveContext) -> Zone | None:
    # Rounded, so that the zone is that of the heart rate shown.
    number = int(zones_by_hr(np.round(measures.hr_bpm), context.hr_edges)) if context.hr_edges else None
    return Zone(number) if number else None


def _measure_texts(measures: Measures, context: LiveContext) -> dict[str, str]:
    if number := int(zones_by_alpha1(measures.alpha1, context.zones)):
        zone = "" if context.hr_edges else f"Zone {number}, {Zone(number).label.lower()} (indicative)"
    else:
        zone = f"No α1: {measures.alpha1_reason}"
    return {
        "hr": _figure(measures.hr_bpm, ".0f"),
        "artifacts": f"Artifacts, last minute: {_figure(measures.artifact_pct, '.1f')} %",
        "alpha1": _figure(measures.alpha1, ".2f"),
        "zone": zone,
    }


def _model_texts(view: LiveView, model: ModelWatch | None) -> dict[str, str]:
    if model is None:
        return dict.fromkeys(("model_name", "model_class", "model_detail", "model_caution"), "")
    reading = model.reading(view)
    # Rounding must not make a model look sure.
    certainty_pct = "over 99" if reading.certainty > 0.99 else f"{100 * reading.certainty:.0f}"
    detail = reading.reason or f"certainty {certainty_pct} %"
    predicted = reading.predicted or "cannot tell"
    return {
        "model_name": f"Model: {model.name}",
        "model_class": predicted[0].upper() + predicted[1:],
        "model_detail": detail[0].upper() + detail[1:],
        "model_caution": "Trained on simulated riders" if model.simulated else "",
    }


def _advice(view: LiveView, progress: RunProgress, context: LiveContext) -> dict[str, Any] | None:
    """In the higher stage of Ekblom-Bak, which is the one that is rated: what to do, and the press for it."""
    step = progress.step
    if not (context.ekblom_bak and view.state is State.RECORDING and progress.scale is RpeScale.BORG):
        return None
    if not (step and step.phase is Phase.EXERCISE and step.power_w and step.rating_at_s is not None):
        return None
    rating = progress.stages[_latest_stage(progress)].rpe
    advice = None if rating is None else advice_for_rating(rating, step.power_w)
    # A change of load would end the pause, so none is offered to a rider who has been stopped.
    if progress.paused:
        return {"text": advice.message, "urgent": True, "press": None} if advice and advice.stop else None
    if advice and advice.stop:
        return {"text": advice.message, "urgent": True, "press": {"label": "Take load off", "action": "stop"}}
    if advice and advice.new_power_w:
        watts = f"{advice.new_power_w:g}"
        press = {"label": f"Go to {watts} W", "action": "load", "index": progress.step_index, "value": watts}
        return {"text": advice.message, "urgent": True, "press": press}
    remaining_s = math.inf if progress.remaining_s is None else progress.remaining_s
    if warning := low_hr_warning(view.measures.hr_bpm, remaining_s=remaining_s, age_years=context.age_years):
        return {"text": warning, "urgent": True, "press": None}
    return {"text": advice.message, "urgent": False, "press": None} if advice else None


def _link_texts(view: LiveView) -> dict[str, str]:
    problems = []
    for link in view.links:
        problems += [] if link.connected else [f"{link.name} is not connected."]
        problems += link.problems
        problems += (
            [f"{link.name}: unreadable packets skipped: {link.bad_packets}."] if link.bad_packets else []
        )
    battery_pct = view.links[0].battery_pct
    return {
        "battery": "" if battery_pct is None else f"Strap battery {battery_pct} %",
        "problems": " ".join(problems),
    }


def _allowed(view: LiveView, progress: RunProgress) -> list[str]:
    if view.state is not State.RECORDING:
        return []
    allowed = {"note": True, "finish": True}
    if step := progress.step:
        allowed |= {
            "pause": True,
            "skip": progress.next_step is not None,
            "extend": progress.remaining_s is not None,
            "load": step.power_w is not None,
            "lactate": True,
            "exhausted": step.phase is Phase.EXERCISE or step.until_exhaustion,
            "recovery": progress.paused and step.phase is not Phase.RECOVERY,
        }
    return [name for name, possible in allowed.items() if possible]


def _stage(stage: Stage, label: str) -> dict[str, Any]:
    noted = [
        label,
        stage.power_w and f"{stage.power_w:.0f} W",
        stage.speed_kmh and f"{stage.speed_kmh:g} km/h",
        stage.rpe is not None and f"RPE {stage.rpe:g}",
        stage.lactate_mmol_l and f"{stage.lactate_mmol_l:g} mmol/L",
    ]
    summary = " · ".join(part for part in noted if isinstance(part, str))
    return {"label": label, "summary": summary, "rpe": stage.rpe, "lactate_mmol_l": stage.lactate_mmol_l}


def _ecg(stretches: Sequence[Stretch]) -> dict[str, Any] | None:
    """Times count back from the latest sample. None parts the stretches on either side of a gap."""
    if not stretches:
        return None
    end_s, reached_s = stretches[-1].end_s, stretches[0].start_s
    points: list[list[float | None]] = []
    for stretch in stretches:
        if stretch.start_s - reached_s > 2 / stretch.rate_hz:
            points.append([0, None])
        reached_s = stretch.end_s
        rows = np.column_stack([stretch.time_s - end_s, stretch.samples / 1000]).round(3)
        points += rows[rows[:, 0] >= -_ECG_SHOWN_S].tolist()
    return {"span_s": _ECG_SHOWN_S, "points_mv": points}


def _figure(value: float, number_format: str) -> str:
    return _UNKNOWN if math.isnan(value) else format(value, number_format)


def _plain(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 2)
