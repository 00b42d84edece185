"""How are this study's results computed?"""

import streamlit as st

from dashboard.context import current_study
from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.model_form import model_inputs, value_text
from dashboard.widgets.progress import progress_bar
from dashboard.widgets.study_name import offer_renaming
from engine.study.analysis.updating import analyse_stale, stale_sessions
from engine.study.handle import Study
from engine.study.roles import Permission
from engine.study.settings import AnalysisSettings, changed_from_defaults, load_settings, save_settings
from engine.wording import counted

# Any other result goes by its table's name.
_RESULT_NAMES = {
    "alpha1": "α1 in sliding windows",
    "ddfa": "DDFA",
    "gas": "gas exchange",
    "graded_test": "heart rate at each load",
    "threshold_features": "thresholds",
    "zone_time": "time in zones",
}


def render() -> None:
    st.title("Settings")
    study = current_study()
    settings = load_settings(study)
    changed = changed_from_defaults(settings)
    st.markdown(f"**This study uses {'the defaults, except:' if changed else 'the default settings.'}**")
    if changed:
        st.markdown(
            "\n".join(f"- {plain(name)}: {plain(value_text(value))}" for name, value in changed.items())
        )
    st.caption(
        "Open a section, change a value and save. Only the results that depend on it are computed again. "
        "Recorded beats are never changed."
    )
    above_form = st.container()
    # Keyed by what is saved, so that the fields follow a reset or another tab's change.
    with st.form(f"settings_{settings.digest}", border=False, enter_to_submit=False):
        # At both ends, since the sections are longer than a screen.
        submitted = st.form_submit_button("Save settings", type="primary", key="save_above")
        values = model_inputs(settings, key=settings.digest)
        submitted |= st.form_submit_button("Save settings", type="primary", key="save_below")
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
    # Last, so that the whole page can be used while a large study is analysed.
    with above_form, plain_errors():
        _bring_up_to_date(study)


def _save(study: Study, settings: AnalysisSettings) -> None:
    save_settings(study, settings)
    stored_results_hold = not stale_sessions(study)
    confirm_and_refresh("Saved. No session needs analysing again." if stored_results_hold else "Saved.")


def _bring_up_to_date(study: Study) -> None:
    if not (stale := stale_sessions(study)):
        return
    steps = sorted({step for own in stale.values() for step in own})
    names = ", ".join(dict.fromkeys(_RESULT_NAMES.get(step, step.replace("_", " ")) for step in steps))
    what = f"{counted(len(stale), 'session')}: {names}."
    message = st.empty()
    message.info(f"Computing for {what} You can leave this page: what is finished is kept.")
    with progress_bar("Analysing sessions") as progress:
        progress(0, len(stale))
        analyse_stale(study, progress=progress)
    message.success(f"Up to date. Computed for {what}")


def _study_details(study: Study) -> None:
    st.subheader("Study")
    if study.may(Permission.DESIGN):
        offer_renaming(study)
    st.caption(f"Saved in {plain(study.path)}")
