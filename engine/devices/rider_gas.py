"""What a gas analyser would measure of a simulated rider. For the demo, never for evidence."""

from dataclasses import dataclass

import numpy as np

from engine.devices.rider_traits import RiderTraits
from engine.signals.beats import Floats

_LAG_S = 35
# The leg-cycling equation of the ACSM, with 3.5 mL/kg/min each for rest and for unloaded pedalling.
_ML_PER_MIN_PER_W = 10.8
_RESTING_ML_KG_MIN = 3.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Breathing:
    """A value for each second. ``thresholds_s`` are where the curves bend, by threshold."""

    vo2_ml_min: Floats
    vco2_ml_min: Floats
    ve_l_min: Floats
    thresholds_s: dict[int, float]


def breathe(traits: RiderTraits, power_w: Floats, random: np.random.Generator) -> Breathing:
    """VO2 follows each second's load with a lag. VCO2 outruns it from threshold 1, and VE outruns VCO2 from 2."""
    felt_w, pedalling = _lagged(np.minimum(power_w, traits.peak_power_w)), _lagged(np.sign(power_w))
    thresholds_w = {1: traits.threshold1_power_w, 2: traits.threshold2_power_w}
    above1, above2 = (
        np.maximum(felt_w - at_w, 0) / (traits.peak_power_w - at_w) for at_w in thresholds_w.values()
    )
    vo2_ml_min = _RESTING_ML_KG_MIN * traits.weight_kg * (1 + pedalling) + _ML_PER_MIN_PER_W * felt_w
    # Most of the scatter is the size of a breath, which the three share.
    shared, own_co2, own_air = 1 + random.normal(0, [[0.04], [0.015], [0.015]], (3, len(power_w)))
    vco2_ml_min = vo2_ml_min * (0.85 + 0.31 * above1)
    return Breathing(
        vo2_ml_min=vo2_ml_min * shared,
        vco2_ml_min=vco2_ml_min * shared * own_co2,
        ve_l_min=(3 + vco2_ml_min * (24 + 9 * above2) / 1000) * shared * own_air,
        thresholds_s={number: float(np.argmax(felt_w > at_w)) for number, at_w in thresholds_w.items()},
    )


def _lagged(values: Floats) -> Floats:
    weights = np.exp(-np.arange(8 * _LAG_S) / _LAG_S)
    return np.convolve(values, weights / weights.sum())[: len(values)]
