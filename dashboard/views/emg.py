"""Did the muscle tire?"""

import math

import pandas as pd
import streamlit as st

from dashboard.widgets.messages import nothing_yet, plain
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_session, pick_span
from dashboard.widgets.progress import analysed_study, progress_bar
from engine.charts.emg import measure_chart, scalogram_chart, signal_chart, spectrum_chart
from engine.signals.emg.measures import EMG_MEASURES, window_means
from engine.signals.emg.spectra import fourier_spectrum, morlet_scalogram
from engine.signals.emg.trend import fit_trend
from engine.study.analysis.results import sessions_table
from engine.study.handle import Study
from engine.study.recordings.emg import (
    NO_ACTIVATIONS,
    emg_headline,
    emg_leads,
    filtered_signal,
    session_activations,
)
from engine.study.recordings.leads import sessions_with_signal

_ACTIVATION = (
    "An activation is one burst of the muscle's electrical activity (EMG), such as a lift or a pedal stroke."
)


def render() -> None:
    st.title("EMG")
    study = analysed_study()
    sessions = sessions_table(study)
    sessions = sessions[sessions["session_id"].isin(sessions_with_signal(study, "emg"))]
    if sessions.empty:
        nothing_yet(
            "No session has EMG, the electrical activity of a muscle. Import an EDF, OpenSignals or CSV file "
            "from your amplifier, as its own session or attached to one."
        )
        return
    summary = pick_session(sessions)
    session_id = int(summary["session_id"])
    leads = emg_leads(study, session_id)
    signal_id = leads.index.tolist()[0]
    if len(leads) > 1:
        signal_id = pick(
            "Lead", leads.index.tolist(), "emg_lead", format_func=leads["label"].to_dict().__getitem__
        )
    with progress_bar("Measuring activations") as progress:
        activations = session_activations(study, session_id, progress=progress)
    activations, unit = activations[activations["signal_id"] == signal_id], str(leads["unit"][signal_id])
    trend = fit_trend(activations, "median_hz")
    st.markdown(f"#### {emg_headline(trend, len(activations))}", help=_ACTIVATION)
    if summary["simulated"]:
        st.badge("Simulated or replayed recording", icon=":material/science:", color="violet")
    if activations.empty:
        st.warning(NO_ACTIVATIONS, icon=":material/warning:")
    else:
        _course(activations, unit)
    _signal(study, session_id, signal_id, activations, unit)
    if not activations.empty:
        _one_activation(study, session_id, signal_id, activations, unit)
        _table(activations, unit)


def _course(activations: pd.DataFrame, unit: str) -> None:
    left, right = st.columns(2)
    with left:
        name = pick(
            "Measure", list(EMG_MEASURES), "emg_measure", format_func=lambda key: EMG_MEASURES[key].label
        )
    with right:
        size = pick("Activations in the moving mean", [5, 10, 15, 20, 25], "emg_mean", default=10)
    measure, trend = EMG_MEASURES[name], fit_trend(activations, name)
    st.caption(measure.description)
    if trend:
        low, high = trend.interval_per_min
        first, last, slope = st.columns(3)
        shown_unit = plain(measure.unit_for(unit))
        first.metric(f"At the start ({shown_unit})", _figure(trend.first), help="Read from the fitted line.")
        last.metric(f"At the end ({shown_unit})", _figure(trend.last), help="Read from the fitted line.")
        slope.metric(
            f"Change a minute ({shown_unit})",
            _figure(trend.slope_per_min),
            help=f"The line's slope. Its 95 % interval is {_figure(low)} to {_figure(high)}.",
        )
    chart = measure_chart(activations, window_means(activations, size, 1), trend, measure=name, unit=unit)
    show_chart(chart, "emg_trend")


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _signal(study: Study, session_id: int, signal_id: int, activations: pd.DataFrame, unit: str) -> None:
    filtered = filtered_signal(study, session_id, signal_id)
    if not filtered:
        return
    st.subheader("The signal and its activations", anchor=False)
    whole_s = math.floor(filtered[0].start_s), math.ceil(filtered[-1].end_s)
    start_s, end_s = pick_span(
        "Part shown (s)", whole_s, "emg_part", help="A shorter part is drawn in more detail."
    )
    if (start_s, end_s) != whole_s:
        filtered = filtered_signal(study, session_id, signal_id, start_s=start_s, end_s=end_s)
    if filtered:
        show_chart(signal_chart(filtered, activations, unit=unit), "emg_signal")
    else:
        st.info("This part holds no signal. Widen it.", icon=":material/info:")


def _one_activation(
    study: Study, session_id: int, signal_id: int, activations: pd.DataFrame, unit: str
) -> None:
    st.subheader(
        "One activation",
        anchor=False,
        help="The spectrum (left) shows the power at each frequency. The scalogram (right) also shows when it came.",
    )
    with st.columns(4)[0]:
        number = pick(
            f"Activation (1 to {len(activations)})", activations["activation"].tolist(), "activation"
        )
    row = activations[activations["activation"] == number].iloc[0]
    st.caption(f"From {row['start_s']:.2f} to {row['end_s']:.2f} s.")
    burst = filtered_signal(study, session_id, signal_id, start_s=row["start_s"], end_s=row["end_s"])[0]
    left, right = st.columns(2)
    with left:
        show_chart(spectrum_chart(fourier_spectrum(burst), unit=unit), "emg_spectrum")
    with right:
        show_chart(scalogram_chart(morlet_scalogram(burst), row, unit=unit), "emg_scalogram")


def _table(activations: pd.DataFrame, unit: str) -> None:
    columns = {
        name: st.column_config.NumberColumn(measure.heading(unit), format="%.4g", help=measure.description)
        for name, measure in EMG_MEASURES.items()
    }
    with st.expander("Every activation"):
        show_table(
            activations, "emg", columns=columns, column_order=["activation", "start_s", "end_s", *columns]
        )
