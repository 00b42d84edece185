"""Learning from everyone but the person who is being estimated."""

import numpy as np
from numpy.typing import ArrayLike

from engine.signals.beats import Floats


def sum_of_others(values: ArrayLike) -> Floats:
    """Those before plus those after: taking one's own off the total would leave its rounding behind."""
    padded = np.pad(np.asarray(values, float), 1)
    return np.cumsum(padded)[:-2] + np.cumsum(padded[::-1])[::-1][2:]
