"""How sure a correlation is."""

import math

_Z_95 = 1.959964


def short_of_perfect(r: float) -> float:
    """At exactly 1 or −1, the interval and the p value would divide by zero."""
    return min(max(r, -1 + 1e-12), 1 - 1e-12)


def fisher_interval(r: float, *, standard_error: float) -> tuple[float, float]:
    """The 95 % interval, from the standard error of Fisher's z."""
    margin = _Z_95 * standard_error
    return math.tanh(math.atanh(r) - margin), math.tanh(math.atanh(r) + margin)


def correlation_p_value(r: float, *, degrees_of_freedom: int) -> float:
    """Two-sided, from Student's t."""
    from scipy.special import stdtr

    return 2 * float(stdtr(degrees_of_freedom, -abs(r) * math.sqrt(degrees_of_freedom / (1 - r**2))))
