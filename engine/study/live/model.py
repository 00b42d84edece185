"""A saved model's answer during a test.

It has a thread of its own and reads only beats that are already saved. The recorder does not know of it, so
a model that is slow or fails cannot cost a beat or delay Stop.
"""

import logging
import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.capture.recorder import Recorder
from engine.capture.view import LiveView, State
from engine.models.classifiers import predict_with_certainty
from engine.models.session_rows import has_beats, opening_rest, window_ends_s, window_rows
from engine.models.window_features import HISTORY_S
from engine.signals.beats import Beats
from engine.study.access import Permission, needs
from engine.study.enrolment.participants import get_participant
from engine.study.handle import Study
from engine.study.modelling.saved_models import SavedModel, find_model, list_models, load_pipeline
from engine.timeline import Phase, Stage

_LOOK_EVERY_S = 0.5
_LONGEST_SILENCE_S = 5
# A window is judged once its last beats are saved, and its artifact filter needs beats from before it.
_SETTLING_S = 3
_MARGIN_S = 300
_BEAT_COLUMNS = ("time_s", "rr_ms", "after_gap")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The class of the window that ended at ``time_s``, or else the ``reason`` that there is none."""

    time_s: float = math.nan
    predicted: str | None = None
    certainty: float = math.nan
    reason: str | None = None


_WAITING = Reading(reason="too few beats so far")


@needs(Permission.READ_CODED)
def live_models(study: Study) -> list[SavedModel]:
    """Those that see only the past and need only beats. No fault in a model may keep a test from being run."""
    try:
        return [model for model in list_models(study) if _runs_live(model)]
    except Exception:
        _log.exception("The saved models could not be listed")
        return []


def _runs_live(model: SavedModel) -> bool:
    return model.definition.sees_only_the_past and model.definition.recipe is not None


class LiveClassifier:
    """Gives the latest answer of ``apply_model``, from the opening rest and the latest beats alone."""

    @needs(Permission.READ_CODED)
    def __init__(self, study: Study, model: SavedModel) -> None:
        if not _runs_live(model) or model.definition.recipe is None:
            raise ValueError(f"Model {model.model_id} needs more than the beats so far.")
        self._recipe, self._features = model.definition.recipe, list(model.definition.features)
        self._pipeline = load_pipeline(study, model.model_id)
        self._rest: Beats | None = None
        self.recent = Beats.from_intervals([])
        self._latest = _WAITING
        # A first use imports libraries, which must not compete with the recorder.
        made_up = Beats.from_intervals(600 + 20 * np.sin(np.arange(HISTORY_S)))
        self._rows(made_up, (), made_up.end_s, None)

    def add(self, beats: Beats, stages: Sequence[Stage], *, age_years: float | None) -> Reading:
        """Computes only when another of the recipe's steps has passed."""
        self.recent = Beats.joined([self.recent, beats])
        settled_s = self.recent.end_s - _SETTLING_S
        ends_s = window_ends_s(stages, settled_s, self._recipe.step_s)
        ends_s = ends_s[ends_s <= settled_s]
        if not len(ends_s):
            return _WAITING
        end_s = float(ends_s[-1])
        if settled_s - end_s > self._recipe.step_s:
            # The latest window is from before a pause.
            return _WAITING
        if end_s != self._latest.time_s:
            try:
                self._latest = self._classify(self._needed(stages, end_s), stages, end_s, age_years)
            except Exception as error:
                _log.exception("The live model failed")
                self._latest = _failure(error, time_s=end_s)
        return self._latest

    def _needed(self, stages: Sequence[Stage], end_s: float) -> Beats:
        """The beats of the rest and of the latest history. Older ones are forgotten."""
        from_s = end_s - HISTORY_S - self._recipe.window_s
        rest = opening_rest(stages)
        if rest and self._rest is None:
            self._rest = self.recent.between(-math.inf, rest.end_s)
        self.recent = self.recent.between(from_s - _MARGIN_S, math.inf)
        if rest is None or self._rest is None:
            return self.recent
        return Beats.joined([self._rest, self.recent.between(rest.end_s, math.inf)])

    def _rows(
        self, beats: Beats, stages: Sequence[Stage], end_s: float, age_years: float | None
    ) -> pd.DataFrame:
        return window_rows(beats, stages, np.array([end_s]), self._recipe, age_years=age_years)

    def _classify(
        self, beats: Beats, stages: Sequence[Stage], time_s: float, age_years: float | None
    ) -> Reading:
        features = self._rows(beats, stages, time_s, age_years)[self._features]
        if features.isna().all(axis=None) or not has_beats(beats, time_s, self._recipe.window_s):
            return Reading(time_s=time_s, reason="too few usable beats")
        predicted, certainty = predict_with_certainty(self._pipeline, features).iloc[0]
        if not 0 <= certainty <= 1:
            raise ValueError(f"{certainty} is no probability.")
        return Reading(time_s=time_s, predicted=str(predicted), certainty=float(certainty))


class ModelWatch:
    """Loads the model when it is made, which is before the test. It never raises."""

    @needs(Permission.RECORD)
    def __init__(self, study: Study, model_id: int) -> None:
        self.name, self.simulated = f"number {model_id}", False
        self._study = study
        self._classifier: LiveClassifier | None = None
        self._reading, self._looked_at_s = _WAITING, time.monotonic()
        self._beats_read = 0
        self._age_years: float | None = None
        try:
            model = find_model(study, model_id)
            self.name, self.simulated = model.name, model.definition.simulated
            self._classifier = LiveClassifier(study, model)
        except Exception:
            _log.exception("The live model could not be loaded")

    def follow(self, recorder: Recorder) -> None:
        """Until the recorder has finished."""
        if self._classifier:
            arguments = (recorder, self._classifier)
            threading.Thread(
                target=self._keep_looking, args=arguments, name="exertlab-model", daemon=True
            ).start()

    def reading(self, view: LiveView) -> Reading:
        """Returns at once. Nothing old is passed off as current."""
        if self._classifier is None:
            return Reading(reason="the model could not be loaded")
        if not _exercising(view):
            return Reading(reason="it answers during exercise only")
        if math.isnan(view.measures.hr_bpm):
            return Reading(reason="no beats are arriving")
        if any(alarm.kind == "saving" for alarm in view.alarms):
            return Reading(reason="the beats are not being saved")
        if time.monotonic() - self._looked_at_s > _LONGEST_SILENCE_S:
            return Reading(reason="the model is not answering")
        return self._reading

    def _keep_looking(self, recorder: Recorder, classifier: LiveClassifier) -> None:
        while recorder.state is not State.FINISHED:
            try:
                self._reading = self._look(recorder.view(), classifier)
            except Exception as error:
                self._reading = _failure(error)
            self._looked_at_s = time.monotonic()
            time.sleep(_LOOK_EVERY_S)

    def _look(self, view: LiveView, classifier: LiveClassifier) -> Reading:
        if view.progress is None or not _exercising(view):
            return _WAITING
        database = self._study.database
        if not self._beats_read:
            (session,) = database.rows("sessions", session_id=view.session_id)
            rider = get_participant(self._study, session["participant"])
            self._age_years = session["age_years"] or rider.age_years
        unread = list(range(self._beats_read, view.saved_beats))
        frame = database.frame(
            "beats",
            columns=_BEAT_COLUMNS,
            order_by=["beat_index"],
            session_id=view.session_id,
            beat_index=unread,
        )
        self._beats_read += len(frame)
        beats = Beats(*(frame[column].to_numpy() for column in _BEAT_COLUMNS))
        return classifier.add(beats, view.progress.stages, age_years=self._age_years)


def _exercising(view: LiveView) -> bool:
    """A recording with no stages counts as exercise throughout, as it does afterwards."""
    if view.state is not State.RECORDING or view.progress is None:
        return False
    return not view.progress.stages or view.progress.stages[-1].phase is Phase.EXERCISE


def _failure(error: Exception, *, time_s: float = math.nan) -> Reading:
    return Reading(time_s=time_s, reason=f"the model failed ({type(error).__name__})")
