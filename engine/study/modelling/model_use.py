"""Using saved models: on a session, and trained again to see that they repeat."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.models.session_rows import EMG_FEATURES, has_beats
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.handle import Study
from engine.study.modelling.feature_tables import session_rows, study_table
from engine.study.modelling.model_summaries import score_text
from engine.study.modelling.saved_models import SavedModel, find_model, load_kept_table, load_pipeline
from engine.study.recordings.session_data import load_session
from engine.study.settings import load_settings

# Probabilities that differ by less than this differ by rounding only.
_SAME_PROBABILITY = 1e-9


@dataclass(frozen=True, kw_only=True)
class Application:
    """``rows`` has time_s, predicted, certainty and, for three levels, intensity_index; NaN is no answer.

    With no answer at all, ``reason`` says why.
    """

    rows: pd.DataFrame
    classes: tuple[str, ...]
    warnings: tuple[str, ...]
    reason: str | None = None

    def in_words(self) -> str:
        if self.reason:
            return self.reason
        shares = self.rows["predicted"].fillna("no answer").value_counts(normalize=True)
        parts = [
            f"{name} ({100 * shares[name]:.0f} %)" for name in (*self.classes, "no answer") if name in shares
        ]
        return f"Of this session's {len(self.rows)} readings: {', '.join(parts)}."


@dataclass(frozen=True)
class Retraining:
    same: bool
    message: str


@needs(Permission.READ_CODED)
def apply_model(study: Study, model_id: int, session_id: int) -> Application:
    """The model's class and certainty through a session."""
    model = find_model(study, model_id)
    definition = model.definition
    warnings = (*model.cautions, *_session_warnings(study, model, session_id))

    def cannot_tell(reason: str) -> Application:
        return Application(rows=pd.DataFrame(), classes=definition.classes, warnings=warnings, reason=reason)

    if definition.recipe is None:
        return cannot_tell(
            f"This model was trained on a file, with the features {', '.join(definition.features)}. "
            "Exertlab does not know how those were measured, so a session cannot give them. "
            "Train a model on a study's sessions to apply it."
        )
    rows = session_rows(study, session_id, definition.recipe)
    if missing := [feature for feature in definition.features if feature not in rows]:
        return cannot_tell(f"This session cannot give what the model needs: {', '.join(missing)}.")
    known = rows[list(definition.features)].notna()
    usable = known.any(axis=1)
    if heart := [feature for feature in definition.features if feature not in EMG_FEATURES]:
        usable = known[heart].any(axis=1)
        if definition.recipe.unit == "windows":
            beats, window_s = load_session(study, session_id).correction.beats, definition.recipe.window_s
            usable &= np.array([has_beats(beats, end_s, window_s) for end_s in rows["time_s"]], dtype=bool)
    if not usable.any():
        return cannot_tell(f"No exercise in this session has enough usable {'beats' if heart else 'EMG'}.")
    if absent := [feature for feature in definition.features if not known[feature].any()]:
        warnings += (f"This session gives no {', '.join(absent)}, so the answers are less reliable.",)
    answers = _answers(study, model, rows[usable])
    return Application(rows=rows[["time_s"]].join(answers), classes=definition.classes, warnings=warnings)


@needs(Permission.ANALYSE)
def retrain(study: Study, model_id: int) -> Retraining:
    """Train and validate again from the same data and seed, and compare. The saved model is not changed."""
    from engine.models.classifiers import fit_model
    from engine.models.validation import validate

    definition = find_model(study, model_id).definition
    if definition.imported:
        raise InputError("An imported model comes without its data, so it cannot be retrained here.")
    table = study_table(study, definition.recipe) if definition.recipe else load_kept_table(study, model_id)
    if table.fingerprint != definition.fingerprint:
        settings_moved = load_settings(study).digest != definition.settings_digest
        return Retraining(
            False,
            f"The data have changed since this model was trained: the fingerprint was {definition.fingerprint} "
            f"and is now {table.fingerprint}. {'The analysis settings have changed. ' if settings_moved else ''}"
            "Train a new model to use today's data.",
        )
    features = table.rows[list(table.features)]
    saved, again = load_pipeline(study, model_id), fit_model(table, definition.spec)
    gap = float(np.abs(saved.predict_proba(features) - again.predict_proba(features)).max())
    if not gap <= _SAME_PROBABILITY:
        return Retraining(False, f"The data are the same, but the probabilities differ by up to {gap:.2g}.")
    same_answers = "The same data and seed gave the same answer for every row"
    if definition.scores.split == "study":
        return Retraining(True, f"{same_answers}. The test on a second study was not repeated.")
    scores = validate(table, definition.spec.model_copy(update={"permutations": 0, "diagnostics": False}))
    score = score_text(scores.balanced_accuracy)
    if scores.confusion != definition.scores.confusion:
        before = score_text(definition.scores.balanced_accuracy)
        return Retraining(False, f"{same_answers}, but the validation differs: {score} against {before}.")
    return Retraining(True, f"{same_answers}, and the same balanced accuracy, {score}.")


def _answers(study: Study, model: SavedModel, rows: pd.DataFrame) -> pd.DataFrame:
    from engine.models.classifiers import class_probabilities, intensity_index, predict_with_certainty

    pipeline, classes = load_pipeline(study, model.model_id), model.definition.classes
    features = rows[list(model.definition.features)]
    try:
        answers = predict_with_certainty(pipeline, features)
        if len(classes) == 3:
            chances = class_probabilities(pipeline, features, classes)
            answers["intensity_index"] = intensity_index(chances, classes)
    except (ValueError, TypeError, AttributeError, KeyError) as error:
        raise InputError(f"The model “{model.name}” cannot be used on this session: {error}") from error
    return answers


def _session_warnings(study: Study, model: SavedModel, session_id: int) -> list[str]:
    sessions = sessions_table(study).set_index("session_id")
    if session_id not in sessions.index:
        raise InputError(f"There is no session {session_id}.")
    session, definition = sessions.loc[session_id].to_dict(), model.definition
    found = []
    if session["participant"] in model.trained_on and definition.recipe:
        found.append(
            f"{session['participant']} was in this model's training data, so its answers here look better "
            "than they would for someone new."
        )
    if definition.imported:
        found.append("This model was imported: whether it learned from this participant is not known.")
    if definition.recipe and definition.settings_digest != load_settings(study).digest:
        found.append("The analysis settings differ from those that the model was trained with.")
    if session["simulated"]:
        found.append("This recording is simulated or replayed.")
    if session["excluded"]:
        found.append(f"This recording is excluded: {session['exclusion_reason']}")
    return found
