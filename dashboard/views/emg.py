"""Did the muscle tire?"""

import pandas as pd
import streamlit as st

from dashboard.widgets.messages import nothing_yet, plain
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_session, pick_span, pick_switch
from dashboard.widgets.progress import analysed_study, progress_bar
from dashboard.widgets.session_summary import mark_if_simulated
from engine.charts.emg import measure_chart, scalogram_chart, signal_chart, spectrum_chart
from engine.signals.emg.measures import EMG_MEASURES, QUICK_MEASURES, scalogram_measures, window_means
from engine.signals.emg.spectra import fourier_spectrum, morlet_scalogram
from engine.signals.emg.trend import fit_trend
from engine.study.handle import Study
from engine.study.recordings.emg import (
    NO_ACTIVATIONS,
    emg_headline,
    emg_leads,
    emg_sessions,
    filtered_signal,
    lead_activations,
    whole_seconds,
)

_ACTIVATION = (
    "An activation is one burst of the muscle's electrical activity (EMG), such as a lift or a pedal stroke."
)


def render() -> None:
    st.title("EMG")
    study = analysed_study()
    sessions = emg_sessions(study)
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
        labels = leads["label"].to_dict()
        with st.columns(2)[0]:
            signal_id = pick(
                "Lead (one muscle's electrodes)",
                leads.index.tolist(),
                "emg_lead",
                format_func=labels.__getitem__,
            )
    activations = lead_activations(study, session_id, signal_id, quick=True)
    unit = str(leads["unit"][signal_id])
    trend = fit_trend(activations, "median_hz")
    st.markdown(f"#### {emg_headline(trend, len(activations))}", help=_ACTIVATION)
    mark_if_simulated(summary)
    if activations.empty:
        st.warning(NO_ACTIVATIONS, icon=":material/warning:")
    else:
        _course(study, session_id, signal_id, activations, unit)
    _signal(study, session_id, signal_id, activations, unit)
    if not activations.empty:
        _one_activation(study, session_id, signal_id, activations, unit)
        if pick_switch("List every activation", "emg_table"):
            _table(_fully_measured(study, session_id, signal_id), unit)


def _fully_measured(study: Study, session_id: int, signal_id: int) -> pd.DataFrame:
    with progress_bar("Measuring activations") as progress:
        return lead_activations(study, session_id, signal_id, progress=progress)


def _course(study: Study, session_id: int, signal_id: int, activations: pd.DataFrame, unit: str) -> None:
    left, right = st.columns(2)
    with left:
        name = pick(
            "Measure", list(EMG_MEASURES), "emg_measure", format_func=lambda key: EMG_MEASURES[key].label
        )
    with right:
        size = pick("Activations in the moving mean", [5, 10, 15, 20, 25], "emg_mean", default=10)
    if name not in QUICK_MEASURES:
        activations = _fully_measured(study, session_id, signal_id)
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
    whole_s = whole_seconds(filtered)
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
        help="The spectrum shows the power at each frequency. The scalogram, in colour, also shows when it came.",
    )
    with st.columns(2)[0]:
        number = pick(
            f"Activation (1 to {len(activations)})", activations["activation"].tolist(), "activation"
        )
    row = activations.loc[number]
    st.caption(f"From {row['start_s']:.2f} to {row['end_s']:.2f} s.")
    burst = filtered_signal(study, session_id, signal_id, start_s=row["start_s"], end_s=row["end_s"])[0]
    left, right = st.columns(2)
    with left:
        show_chart(spectrum_chart(fourier_spectrum(burst), unit=unit), "emg_spectrum")
    with right:
        scalogram = morlet_scalogram(burst)
        show_chart(scalogram_chart(scalogram, scalogram_measures(scalogram), unit=unit), "emg_scalogram")


def _table(activations: pd.DataFrame, unit: str) -> None:
    columns = {
        name: st.column_config.NumberColumn(measure.heading(unit), format="%.4g", help=measure.description)
        for name, measure in EMG_MEASURES.items()
    }
    times = {
        name: st.column_config.NumberColumn(heading, format="%.2f")
        for name, heading in (("start_s", "Start (s)"), ("end_s", "End (s)"))
    }
    show_table(activations, "emg", columns=times | columns, column_order=["activation", *times, *columns])
