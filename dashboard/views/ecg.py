"""Were the heartbeats in this ECG found correctly?"""

import streamlit as st

from dashboard.context import current_study
from dashboard.navigation import link_to
from dashboard.widgets.messages import confirm_and_refresh, nothing_yet, plain, plain_errors
from dashboard.widgets.peak_editor import show_peak_editor
from dashboard.widgets.pickers import pick_session
from dashboard.widgets.session_summary import mark_if_simulated
from engine.study.handle import Study
from engine.study.recordings.ecg import choose_beat_source, detect_peaks, has_recorded_beats, lead_labels
from engine.study.recordings.ecg_review import EcgReview, ecg_sessions, review_ecg
from engine.study.recordings.peaks import LeadChoice, PeakSearch
from engine.timeline import duration_text

_POLARITIES = {"Decide from the signal": None, "Peaks point up": False, "Peaks point down": True}


def render() -> None:
    st.title("ECG")
    study = current_study()
    sessions = ecg_sessions(study)
    if sessions.empty:
        nothing_yet(
            "No session has an ECG yet. Import one (EDF, WFDB, OpenSignals, Polar, Movesense or CSV), or "
            "record a test with a strap that sends its ECG. You can then check and correct its heartbeats here."
        )
        return
    summary = pick_session(sessions)
    session_id = int(summary["session_id"])
    review = review_ecg(study, session_id)
    if review is None:
        st.markdown("#### The heartbeats in this ECG have not been found yet.")
        if has_recorded_beats(study, session_id):
            st.markdown("Finding them changes no result, unless you then choose to analyse them.")
        _search_controls(study, session_id, None)
        return
    # One container, so that a notice that comes or goes with an edit does not rebuild the editor.
    with st.container():
        _answer(review)
        mark_if_simulated(summary)
        _beat_source(study, session_id, review)
    editor = st.container()
    with st.expander("Lead and polarity"):
        lead = _search_controls(study, session_id, review.peaks.search)
    with editor:
        show_peak_editor(study, session_id, review, other_lead=lead)


def _answer(review: EcgReview) -> None:
    peaks, (start_s, end_s) = review.peaks, review.span_s
    lead = (
        "the principal component" if peaks.search.lead == "principal" else f"lead {peaks.search.lead_label}"
    )
    st.markdown(
        f"#### {len(peaks.time_s):,} heartbeats in {duration_text(end_s - start_s)} of {plain(lead)}. "
        f"Suspicious: {len(review.suspicious_s):,}.",
        help="A heartbeat is marked at its R peak, the tall spike of the ECG. It is suspicious when the interval "
        "that ends there does not fit its neighbours: a peak may be missing or false, or the beat came early.",
    )
    direction = "down" if peaks.search.inverted else "up"
    st.caption(f"The peaks point {direction}. Edits by hand: {len(peaks.edits)}.")
    if review.warnings:
        st.warning("  \n".join(map(plain, review.warnings)), icon=":material/warning:")


def _beat_source(study: Study, session_id: int, review: EcgReview) -> None:
    from_ecg = review.peaks.gives_beats
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "This session's results come from **these peaks**."
            if from_ecg
            else "This session's results come from **the device's own intervals**, so edits here do not move them.",
            width="content",
        )
        if has_recorded_beats(study, session_id) and st.button(
            "Use the device's intervals" if from_ecg else "Use these peaks", icon=":material/swap_horiz:"
        ):
            with plain_errors():
                choose_beat_source(study, session_id, from_ecg=not from_ecg)
                confirm_and_refresh("The source of this session's beats was changed.")
        link_to("session", "See the results")


def _search_controls(study: Study, session_id: int, search: PeakSearch | None) -> LeadChoice:
    labels = lead_labels(study, session_id)
    chosen_before = search.inverted if search and search.polarity_chosen else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        lead = st.selectbox(
            "Lead",
            list(labels),
            index=list(labels).index(search.lead) if search else 0,
            format_func=lambda choice: (
                labels[choice] if choice == "principal" else f"{choice + 1}: {labels[choice]}"
            ),
            key=f"lead_{session_id}",
            help="Choose the one with the clearest spikes. The principal component is the mix of all leads "
            "that varies most, which can help when no single lead is clear.",
        )
        polarity = st.selectbox(
            "Polarity",
            list(_POLARITIES),
            index=list(_POLARITIES.values()).index(chosen_before),
            key=f"polarity_{session_id}",
            help="Swapped electrodes turn the signal upside down.",
        )
        find = st.button("Find peaks again" if search else "Find peaks", type="primary")
    if search:
        st.caption(f"Found by Exertlab {search.version}. Finding them again keeps your edits.")
    if find:
        with plain_errors():
            with st.spinner("Finding the peaks"):
                peaks = detect_peaks(study, session_id, lead=lead, inverted=_POLARITIES[polarity])
            confirm_and_refresh(f"{len(peaks.time_s):,} peaks found.")
    return lead
