import pandas as pd
import pytest

from engine.devices.rider_model import RiderModel
from engine.errors import InputError
from engine.physiology.protocols import shipped_protocols
from engine.resources import DATA_FOLDER
from engine.signals.beats import Beats
from engine.signals.dfa import dfa_alpha
from engine.study.demo.simulated_ride import ride_protocol
from engine.timeline import Phase

PROTOCOLS = shipped_protocols()


@pytest.fixture(scope="module")
def cohort():
    rows = []
    for seed in range(1000, 1040):
        rider = RiderModel.from_seed(seed)
        rr_ms, stages = ride_protocol(rider, PROTOCOLS["step"])
        beats = Beats.from_intervals(rr_ms)
        last, cool_down, recovery = stages[-3:]
        starts_s = {
            "pre": 0,
            "last": last.end_s - 180,
            "cooldown": cool_down.start_s,
            "recovery_3_6": recovery.start_s + 180,
        }
        rows.append(
            {
                f"alpha1_{name}": dfa_alpha(beats.between(at_s, at_s + 180).rr_ms)
                for name, at_s in starts_s.items()
            }
            | {"rpe_cooldown": cool_down.rpe, "last_stage": len(stages) - 5}
            | {"peak_error_w": last.power_w - rider.traits.peak_power_w}
        )
    return pd.DataFrame(rows)


@pytest.mark.parametrize(
    "column",
    ["alpha1_pre", "alpha1_last", "alpha1_cooldown", "alpha1_recovery_3_6", "rpe_cooldown", "last_stage"],
)
def test_simulated_riders_have_the_level_and_spread_of_simonettis(cohort, column):
    published = pd.read_csv(DATA_FOLDER / "published" / "simonetti2025_recovery.csv")[column]
    assert cohort[column].mean() == pytest.approx(published.mean(), abs=published.std())
    assert 0.5 < cohort[column].std() / published.std() < 2


def test_a_step_test_ends_within_a_stage_of_the_riders_peak_power(cohort):
    assert cohort["peak_error_w"].abs().max() <= 20


def test_an_open_ended_step_ends_at_exhaustion():
    rider = RiderModel.from_seed(0)
    _, stages = ride_protocol(rider, PROTOCOLS["constant-load"])
    assert rider.exhausted
    assert 120 <= stages[-2].duration_s <= 1500


def test_lactate_is_taken_where_the_protocol_asks():
    _, stages = ride_protocol(RiderModel.from_seed(0), PROTOCOLS["lactate-step"])
    assert all((stage.lactate_mmol_l is not None) == (stage.phase is Phase.EXERCISE) for stage in stages)


@pytest.mark.parametrize("name", ["free", "treadmill-step"])
def test_a_protocol_with_no_bike_stages_is_refused(name):
    with pytest.raises(InputError, match="bike protocol"):
        ride_protocol(RiderModel.from_seed(0), PROTOCOLS[name])
