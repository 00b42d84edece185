"""How closely α1 follows effort within riders. Input has the columns participant, effort and alpha1.

Segments of one rider are not independent, so none of these treats them as one pool.
"""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.correlation import correlation_p_value, fisher_interval, short_of_perfect

MIN_SEGMENTS = 4
MIN_RIDERS_FOR_MODEL = 5
# A rider counts as "α1 falls with effort" below this Spearman correlation.
FALLING_RHO = -0.5


@dataclass(frozen=True)
class RepeatedCorrelation:
    r: float
    interval: tuple[float, float]
    p_value: float
    degrees_of_freedom: int
    riders: int


@dataclass(frozen=True)
class MixedModel:
    """Slopes are in α1 per step of effort. `slope_sd` is None where riders had to share one slope."""

    slope: float
    interval: tuple[float, float]
    p_value: float
    mean_effort: float
    alpha1_at_mean_effort: float
    rider_sd: float
    slope_sd: float | None
    residual_sd: float
    riders: int
    segments: int


def rider_correlations(pairs: pd.DataFrame) -> pd.DataFrame:
    """Spearman's correlation for each participant over all their sessions, or the reason there is none."""
    ranks = pairs.groupby("participant")[["effort", "alpha1"]].rank()
    sums = _sums_within_riders(ranks.assign(participant=pairs["participant"]))
    note = np.select(
        [sums["segments"] < MIN_SEGMENTS, sums["xx"] == 0, sums["yy"] == 0],
        [f"Fewer than {MIN_SEGMENTS} segments", "Effort never changes", "α1 never changes"],
        default="",
    )
    rho = (sums["xy"] / np.sqrt(sums["xx"] * sums["yy"])).where(note == "").clip(-1, 1)
    return pd.DataFrame({"segments": sums["segments"], "spearman": rho, "note": note}).reset_index()


def repeated_correlation(pairs: pd.DataFrame) -> RepeatedCorrelation | CannotTell:
    """Repeated-measures correlation (Bakdash and Marusich 2017): one slope, an intercept for each rider.

    Departure: the analysis of covariance is solved by centring each rider, which gives the same
    answer with no column per rider. The 95 % interval is Fisher's for a partial correlation.
    """
    sums = _sums_within_riders(pairs)
    sums = sums[sums["segments"] > 1]
    freedom = int(sums["segments"].sum()) - len(sums) - 1
    if len(sums) < 2:
        return CannotTell("It needs at least 2 participants with two or more segments each.")
    if freedom < MIN_SEGMENTS:
        return CannotTell(f"It needs at least {len(sums) + 1 + MIN_SEGMENTS} segments.")
    xx, yy, xy = sums[["xx", "yy", "xy"]].sum()
    if xx == 0 or yy == 0:
        return CannotTell("Effort or α1 never changes within a participant.")
    r = short_of_perfect(xy / math.sqrt(xx * yy))
    interval = fisher_interval(r, standard_error=1 / math.sqrt(freedom - 1))
    p_value = correlation_p_value(r, degrees_of_freedom=freedom)
    return RepeatedCorrelation(float(r), interval, p_value, freedom, len(sums))


def fit_mixed_model(pairs: pd.DataFrame, *, step: float = 1) -> MixedModel | CannotTell:
    """α1 as a line in effort with a random level and slope for each rider, by REML in statsmodels.

    Where riders' slopes cannot be estimated, they share one. Departure from statsmodels: the interval
    and p value use Student's t on riders − 1, because its normal ones are too narrow for few riders.
    """
    from scipy.special import stdtr, stdtrit

    sums = _sums_within_riders(pairs)
    usable = int(((sums["segments"] >= MIN_SEGMENTS) & (sums["xx"] > 0) & (sums["yy"] > 0)).sum())
    if usable < MIN_RIDERS_FOR_MODEL:
        return CannotTell(
            f"It needs {MIN_RIDERS_FOR_MODEL} participants with at least {MIN_SEGMENTS} segments over which "
            f"effort and α1 change; there are {usable}."
        )
    # Watts and ratings differ a hundredfold in size; the optimiser needs them standardised.
    centre, spread = float(pairs["effort"].mean()), float(pairs["effort"].std())
    design = np.column_stack([np.ones(len(pairs)), (pairs["effort"] - centre) / spread])
    fit = _fit_reml(pairs, design, random_terms=2) or _fit_reml(pairs, design, random_terms=1)
    if fit is None:
        return CannotTell("The model did not settle on an answer for these data.")
    per_step = step / spread
    slope, error = float(fit.fe_params[1]) * per_step, float(fit.bse_fe[1]) * per_step
    freedom = len(sums) - 1
    margin = float(stdtrit(freedom, 0.975)) * error
    rider_sd, *slope_sd = np.sqrt(np.diag(fit.cov_re)).tolist()
    return MixedModel(
        slope=slope,
        interval=(slope - margin, slope + margin),
        p_value=2 * float(stdtr(freedom, -abs(slope / error))),
        mean_effort=centre,
        alpha1_at_mean_effort=float(fit.fe_params[0]),
        rider_sd=rider_sd,
        slope_sd=slope_sd[0] * per_step if slope_sd else None,
        residual_sd=math.sqrt(fit.scale),
        riders=len(sums),
        segments=len(pairs),
    )


def _fit_reml(pairs: pd.DataFrame, design: Any, *, random_terms: int) -> Any | None:
    from statsmodels.regression.mixed_linear_model import MixedLM

    riders, _ = pd.factorize(pairs["participant"])
    # statsmodels warns of any variance under 0.01, which is usual for α1. The result is checked instead.
    with warnings.catch_warnings(action="ignore"):
        try:
            fit = MixedLM(pairs["alpha1"].to_numpy(), design, riders, exog_re=design[:, :random_terms]).fit()
        except np.linalg.LinAlgError:
            return None
        return fit if fit.converged and np.isfinite(fit.bse_fe).all() and fit.bse_fe[1] > 0 else None


def _sums_within_riders(pairs: pd.DataFrame) -> pd.DataFrame:
    """Sums of squares and products about each rider's own means."""
    rider, codes = pd.factorize(pairs["participant"], sort=True)
    _, firsts, segments = np.unique(rider, return_index=True, return_counts=True)
    # Taking the first value off beforehand makes a constant series exactly zero.
    shifted = [values - values[firsts][rider] for values in pairs[["effort", "alpha1"]].to_numpy(float).T]
    x, y = (values - (np.bincount(rider, values) / segments)[rider] for values in shifted)
    products = {"xx": x * x, "yy": y * y, "xy": x * y}
    sums = {name: np.bincount(rider, product).astype(float) for name, product in products.items()}
    return pd.DataFrame(sums, index=pd.Index(codes, name="participant")).assign(segments=segments)
