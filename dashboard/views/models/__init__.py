"""Which saved model is best, and what does it say about a session?"""

import streamlit as st

from dashboard.views.models.files import show_card_download, show_files
from dashboard.widgets.messages import confirm_and_refresh, nothing_yet, plain, plain_errors, show_warnings
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_session, pick_several, pick_view
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.validation import BALANCED, show_evidence, show_scores
from engine.charts.model_use import application_chart, comparison_chart
from engine.models.targets import TARGET_MEANINGS
from engine.study.analysis.results import sessions_table
from engine.study.handle import Study
from engine.study.modelling.model_summaries import best_in_words, comparison_table, why_not_comparable
from engine.study.modelling.model_use import apply_model, retrain
from engine.study.modelling.saved_models import SavedModel, delete_model, list_models, load_validation

_COMPARE, _RESULTS, _APPLY, _FILES = "Compare", "Results", "Apply", "Import or export"
_CERTAINTY = "Certainty is the probability that the model gives its own answer. It can be sure and wrong."
_INDEX = "The intensity index is the probability of the hardest class minus that of the easiest."


def render() -> None:
    st.title("Saved models")
    study = analysed_study()
    view = pick_view([_COMPARE, _RESULTS, _APPLY, _FILES], "models_view")
    models = list_models(study)
    with plain_errors():
        if view == _FILES:
            show_files(study, _pick_model(models) if models else None)
        elif not models:
            nothing_yet(
                "No model is saved yet. Train one, or import one.", page="train", label="Train a model"
            )
        elif view == _COMPARE:
            _compare(models)
        elif view == _RESULTS:
            _results(study, _pick_model(models))
        else:
            _apply(study, _pick_model(models))


def _pick_model(models: list[SavedModel]) -> SavedModel:
    by_id = {model.model_id: model for model in reversed(models)}
    model = by_id[pick("Model", list(by_id), "model", format_func=lambda key: by_id[key].label)]
    recipe = model.definition.recipe
    st.caption(f"{plain(model.definition.data_title)}. {TARGET_MEANINGS[recipe.target] if recipe else ''}")
    return model


def _compare(models: list[SavedModel]) -> None:
    answer = st.container()
    if len(models) > 2:
        labels = {model.model_id: model.label for model in models}
        chosen = pick_several(
            "Models", list(labels), "models", format_func=labels.__getitem__, placeholder="All models"
        )
        models = [model for model in models if model.model_id in chosen] or models
    table = comparison_table(models)
    if reasons := why_not_comparable(models):
        answer.markdown("#### These models' scores cannot be compared with each other.", help=BALANCED)
        answer.warning(
            f"{' '.join(reasons)} Judge each against its own baselines.", icon=":material/warning:"
        )
    else:
        answer.markdown(f"#### {plain(best_in_words(models))}", help=BALANCED)
        if len(models) > 1:
            answer.caption(
                "Where intervals overlap, the order may be luck. The best of many tries is flattered."
            )
    if any(model.definition.scores.optimistic for model in models):
        answer.caption(
            "A score with rows held out is optimistic: the model had seen the people it was tested on."
        )
    show_chart(comparison_chart(table), "model_comparison")
    number, text = st.column_config.NumberColumn, st.column_config.TextColumn
    columns = {
        "name": text("Model"),
        "balanced_accuracy_pct": number("Score (%)", format="%.1f", help=BALANCED),
        "interval": text("95 % interval", help="From resampling the participants."),
        "chance_pct": number("Chance (%)", format="%.1f", help="The score of guessing."),
        "hr_alone_pct": number("HR alone (%)", format="%.1f", help="A model that knows only heart rate."),
        "alpha1_rule_pct": number("α1 rule (%)", format="%.1f", help="The published cut-offs of α1."),
        "held_out": text("Held out", help="What the model was tested on without having learned from it."),
        "data": text("Data"),
        "method": text("Method"),
    }
    show_table(table, "saved_models", columns=columns, column_order=list(columns))


def _results(study: Study, model: SavedModel) -> None:
    show_warnings(model.cautions)
    if model.definition.imported:
        st.info("This model was imported. Its scores are the file's own claim.", icon=":material/info:")
    with st.container(horizontal=True):
        show_card_download(model)
        again = st.button(
            "Retrain",
            icon=":material/replay:",
            disabled=model.definition.imported,
            help="Train again from the same data and seed, and check that the result is the same.",
        )
        with st.popover("Delete", icon=":material/delete:", key=f"delete_{model.model_id}"):
            st.markdown(f"Delete {plain(model.label)}? This cannot be undone.")
            if st.button("Yes, delete this model", key=f"confirm_delete_{model.model_id}"):
                delete_model(study, model.model_id)
                confirm_and_refresh(f"Deleted {model.label}.")
    if again:
        with plain_errors():
            with st.spinner("Training again"):
                outcome = retrain(study, model.model_id)
            (st.success if outcome.same else st.warning)(plain(outcome.message))
    validation = load_validation(study, model.model_id)
    show_scores(validation)
    show_evidence(validation, key=f"saved_{model.model_id}")


def _apply(study: Study, model: SavedModel) -> None:
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet("There is no session to apply the model to yet.")
        return
    applied = apply_model(study, model.model_id, int(pick_session(sessions)["session_id"]))
    if applied.reason:
        st.markdown("#### This model gives no answer for this session.")
        st.info(plain(applied.reason), icon=":material/info:")
    else:
        st.markdown(f"#### {plain(applied.in_words())}", help=f"{_CERTAINTY} {_INDEX}")
    show_warnings(applied.warnings)
    if applied.reason:
        return
    show_chart(application_chart(applied.rows, applied.classes), "model_answers")
    st.caption(
        "A break in the lines is a stretch with too few usable beats. "
        "Only the kind of stage that the model learned from is read."
    )
    columns = {
        "predicted": st.column_config.TextColumn("Class"),
        "certainty": st.column_config.NumberColumn("Certainty", format="percent", help=_CERTAINTY),
        "intensity_index": st.column_config.NumberColumn("Intensity index", format="%.2f", help=_INDEX),
    }
    with st.expander("Every reading"):
        show_table(applied.rows.assign(model=model.label), "model_readings", columns=columns)
