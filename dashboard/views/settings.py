"""How are this study's results computed?"""

import streamlit as st

from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.model_form import model_inputs
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.study_name import offer_renaming
from engine.study.analysis.updating import stale_sessions
from engine.study.handle import Study
from engine.study.roles import Permission
from engine.study.settings import AnalysisSettings, changed_from_defaults, load_settings, save_settings


def render() -> None:
    st.title("Settings")
    study = analysed_study()
    settings = load_settings(study)
    changed = changed_from_defaults(settings)
    st.markdown(f"**This study uses {'the defaults, except:' if changed else 'the default settings.'}**")
    if changed:
        st.markdown("\n".join(f"- {plain(name)}: {plain(value)}" for name, value in changed.items()))
    st.caption(
        "A change computes again only the results that depend on it. Recorded beats are never changed."
    )
    # Keyed by what is saved, so that the fields follow a reset or another tab's change.
    with st.form(f"settings_{settings.digest}", border=False, enter_to_submit=False):
        values = model_inputs(settings, key=settings.digest)
        submitted = st.form_submit_button("Save settings", type="primary")
    with plain_errors():
        if submitted:
            _save(study, AnalysisSettings.from_values(values))
    with st.container(horizontal=True):
        if st.button("Go back to the defaults", disabled=not changed):
            _save(study, AnalysisSettings())
        offer_download(
            "Download settings",
            lambda: settings.model_dump_json(indent=2),
            "settings.json",
            "application/json",
        )
    _study_details(study)


def _save(study: Study, settings: AnalysisSettings) -> None:
    save_settings(study, settings)
    confirm_and_refresh(f"Saved. Sessions to analyse again: {len(stale_sessions(study))}.")


def _study_details(study: Study) -> None:
    st.subheader("Study")
    if study.may(Permission.DESIGN):
        offer_renaming(study)
    st.caption(f"Saved in {plain(study.path)}")
