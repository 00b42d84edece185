import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.charts import emg, fitness, gas, model_use
from engine.charts.boxes import box_trace
from engine.charts.marks import mark_level, mark_position
from engine.charts.style import set_layout
from engine.charts.thinning import MAX_POINTS
from engine.physiology.oxygen_uptake import UptakePeak

LENGTH = 9000
TIME_S = np.arange(float(LENGTH))
NO_PEAK = UptakePeak(reason="None")


def emg_measure(values):
    table = pd.DataFrame(
        {"time_s": TIME_S, "activation": TIME_S, (name := next(iter(emg.EMG_MEASURES))): values}
    )
    return emg.measure_chart(table, table, None, measure=name, unit="mV").data


def uptake(values):
    seconds = pd.DataFrame({"vo2_ml_min": 1000 * values}, index=TIME_S)
    return fitness.peak_chart(seconds, NO_PEAK, window_s=1).data[:1]


def gas_flows(values):
    curves = pd.DataFrame({"vo2_ml_min": 1000 * values, "vco2_ml_min": 1000 * values, "hr_bpm": values})
    return gas.gas_time_chart(curves, NO_PEAK, {}).data


def model_answers(values):
    rows = pd.DataFrame(
        {"time_s": TIME_S, "predicted": "low", "certainty": values / 100, "intensity_index": values}
    )
    return model_use.application_chart(rows, ["low", "high"]).data[1:]


@pytest.mark.parametrize("traces_of", [emg_measure, uptake, gas_flows, model_answers])
@settings(max_examples=4)
@given(st.lists(st.integers(0, LENGTH - 1), min_size=2, max_size=2, unique=True))
def test_a_long_series_is_thinned_and_keeps_a_spike_and_a_dip_wherever_they_lie(traces_of, places):
    values = 50 + np.sin(TIME_S)
    values[places] = 90, 10
    traces = traces_of(values)
    assert traces
    for trace in traces:
        assert len(trace.y) <= MAX_POINTS
        assert (np.nanmin(trace.y), np.nanmax(trace.y)) == pytest.approx((10, 90))


def test_a_box_of_many_values_is_sent_as_its_quartiles_and_extremes():
    box = box_trace(pd.Series(["a"] * 4000), pd.Series(np.arange(4000) + 0.5))
    assert box.y is None
    assert [*box.lowerfence, *box.q1, *box.median, *box.q3, *box.upperfence] == [
        0.5,
        1000,
        2000,
        3000,
        3999.5,
    ]


@pytest.mark.parametrize("place", ["top left", "top right", "bottom left", "bottom right"])
@pytest.mark.parametrize(("mark", "theirs"), [(mark_level, "add_hline"), (mark_position, "add_vline")])
def test_a_line_and_its_name_lie_where_plotly_puts_them(mark, theirs, place):
    ours, peer = go.Figure(), go.Figure()
    mark(ours, 3, {"dash": "dot"}, "Limit", place)
    getattr(peer, theirs)(3, line={"dash": "dot"}, annotation_text="Limit", annotation_position=place)
    assert (ours.layout.shapes, ours.layout.annotations) == (peer.layout.shapes, peer.layout.annotations)


def test_setting_the_layout_merges_as_plotly_does():
    ours, peer = go.Figure(), go.Figure()
    for parts in (
        {"yaxis2": {"title": "HR", "range": [0, 1]}},
        {"yaxis2": {"title_font_size": 9}, "margin_t": 5},
    ):
        set_layout(ours, **parts)
        peer.update_layout(**parts)
    assert ours.layout == peer.layout
