"""How well can a model tell effort in people it has never seen?"""

import streamlit as st

from dashboard.context import current_study
from dashboard.navigation import link_to
from dashboard.views.train.choices import ask_request
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.pickers import pick_view
from dashboard.widgets.validation import show_evidence, show_scores
from engine.models.feature_names import feature_name
from engine.study.handle import Study
from engine.study.modelling.saved_models import MAX_NAME_LENGTH, save_model
from engine.study.modelling.training_job import Trained, TrainingJob, current_job, start_training

_OWN, _SECOND = "Held out from the training data", "On the second data"


def render() -> None:
    st.title("Train a model")
    study, request = current_study(), None
    job = current_job(study)
    running = job is not None and job.status.state == "running"
    with plain_errors():
        request = ask_request()
    pressed = st.button(
        "Train", type="primary", icon=":material/play_arrow:", disabled=running or not request
    )
    if pressed and request:
        start_training(study, request)
        st.rerun()
    if job is None:
        st.caption(
            "A model learns to tell effort from the heartbeats. By default it is tested on people it has not "
            "seen, beside chance, heart rate alone and the α1 rule."
        )
    elif running:
        _follow(job)
    elif job.status.trained:
        _result(study, job.status.trained)
    elif job.status.error:
        st.error(plain(job.status.error), icon=":material/error:")
    else:
        st.info("Training was cancelled. Nothing was saved.", icon=":material/info:")


@st.fragment(run_every=1)
def _follow(job: TrainingJob) -> None:
    status = job.status
    if status.state != "running":
        st.rerun()
    st.progress(status.fraction_done, status.activity)
    st.caption("You can leave or reload this page: training goes on.")
    st.button("Cancel", icon=":material/close:", on_click=job.cancel)


def _result(study: Study, trained: Trained) -> None:
    st.subheader(f"Result: {plain(trained.table.title)}", anchor=False)
    validation = trained.validation
    if trained.on_second_data and pick_view([_SECOND, _OWN], "scores") == _SECOND:
        validation = trained.on_second_data
    show_scores(validation, simulated=trained.simulated)
    _save(study, trained)
    show_evidence(validation, key="result")
    with st.expander("What the model was given"):
        features = ", ".join(map(feature_name, trained.table.features))
        st.markdown(f"These measures, called features: {plain(features)}. A model need not use them all.")


def _save(study: Study, trained: Trained) -> None:
    with st.form("save_model"), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "Name",
            max_chars=MAX_NAME_LENGTH,
            placeholder="Name this model to keep it",
            width=340,
            help="Unsaved, it is lost when you train again or close Exertlab.",
        )
        submitted = st.form_submit_button("Save", icon=":material/save:")
        link_to("models", "Compare and apply saved models")
    if submitted:
        with plain_errors():
            with st.spinner("Learning from all the rows"):
                save_model(study, name, trained.table, trained.spec, trained.validation)
            confirm_and_refresh(f"Saved {name}.")
