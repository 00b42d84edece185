import math

import pandas as pd
import pytest

from engine.devices.simulator import SimulatedLink
from engine.physiology.protocols import RiderFacts, shipped_protocols
from engine.study.analysis import zones
from engine.study.live import recording
from engine.study.live.display import live_context, live_display
from engine.study.live.presses import answer_presses
from engine.study.live.recording import RunPlan, connect, rider_facts, shut_down, start_test
from tests.support.consent import add_consented
from tests.support.recordings import add_ride

NAN = math.nan


def thresholds(visit, estimates, references=(NAN, NAN), *, excluded=False):
    """As the thresholds table gives them, with power at 1.5 W for each bpm."""
    return [
        {
            "participant": "P-01",
            "session_id": visit,
            "visit": visit,
            "method": "combined",
            "threshold": number,
        }
        | {"hr_bpm": bpm, "hr_low_bpm": bpm - 9, "hr_high_bpm": bpm + 9, "power_w": 1.5 * bpm}
        | {
            "reference_hr_bpm": known,
            "reference_power_w": 1.5 * known,
            "excluded": excluded,
            "simulated": False,
        }
        for number, bpm, known in zip((1, 2), estimates, references, strict=True)
    ]


@pytest.fixture
def known(study, monkeypatch):
    add_consented(study, "P-01")
    add_ride(study, rr_ms=[600] * 100 + [500] * 240, stages=())
    yield lambda rows: monkeypatch.setattr(zones, "thresholds_table", lambda _, **options: pd.DataFrame(rows))
    shut_down()


def begin(study, protocol):
    recorder = connect(study, [SimulatedLink()])
    plan = RunPlan(participant="P-01", protocol=shipped_protocols()[protocol], rider=RiderFacts(sex="male"))
    start_test(study, plan)
    return recorder, live_context(study, recorder.view())


def test_zones_come_from_the_latest_included_test_with_thresholds(study, known):
    known(
        thresholds(1, (120, 150), (125, 155))
        + thresholds(2, (140, 160))
        + thresholds(3, (NAN, NAN))
        + thresholds(4, (150, 180), excluded=True)
    )
    found = zones.personal_zones(study, "P-01")
    assert (found.visit, found.source, found.hr_edges) == (2, "combined", (112, 140, 150, 160))
    assert "likely 131 to 149 bpm" in zones.zone_card(found)
    assert rider_facts(study, "P-01", shipped_protocols()["constant-load"]).threshold2_power_w == 240


def test_a_reference_is_preferred_and_time_is_laid_over_it(study, known):
    known(thresholds(1, (140, 160), (120, 160)))
    table = zones.zones_table(study)
    assert set(table["source"]) == {"reference"}
    assert table["time_by_hr_s"].tolist() == pytest.approx([0, 60, 120, 0, 0], abs=1.5)
    assert table["power_below_w"].tolist()[:4] == [180, 180, 210, 240]


def test_without_thresholds_there_is_a_reason_and_no_time_by_heart_rate(study, known):
    known(thresholds(1, (160, 140)))
    table = zones.zones_table(study)
    assert table["time_by_hr_s"].isna().all()
    assert table["reason"].str.contains("threshold 1 below").all()


def test_an_empty_study_has_an_empty_table(study):
    assert zones.zones_table(study).empty


def test_the_run_page_is_given_the_riders_own_zones(study, known):
    known(thresholds(1, (140, 160)))
    assert begin(study, "step")[1].hr_edges == (112, 140, 150, 160)


def test_a_failed_look_up_does_not_block_a_test(study, known, monkeypatch):
    for name in ("personal_zones", "threshold2_power_w"):
        monkeypatch.setattr(recording, name, lambda *_: 1 / 0)
    assert rider_facts(study, "P-01", shipped_protocols()["constant-load"]).threshold2_power_w is None
    recorder, context = begin(study, "step")
    assert live_display(recorder.view(), context)["recording"]
    assert context.hr_edges is None


def test_ekblom_bak_advice_is_applied_with_one_press_and_never_ends_a_pause(study):
    add_consented(study, "P-01")
    recorder, context = begin(study, "ekblom-bak")

    def advice_after(rating):
        recorder.rate(len(recorder.view().progress.stages) - 1, rating)
        return live_display(recorder.view(), context)["advice"]

    try:
        recorder.skip(0)
        assert advice_after(7) is None
        recorder.skip(1)
        answer_presses(recorder, [advice_after(9)["press"] | {"id": "1", "shown_s": 0}], now_s=0)
        assert recorder.view().progress.target_power_w == 180
        assert live_display(recorder.view(), context)["advice"] is None
        assert advice_after(17)["press"]["action"] == "stop"
        assert advice_after(11)["press"]["value"] == "210"
        recorder.stop()
        assert live_display(recorder.view(), context)["advice"] is None
    finally:
        shut_down()
