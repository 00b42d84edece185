"""Describing a cohort, and relating two measures across people. Every input has one row a person."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.correlation import correlation_p_value, fisher_interval, short_of_perfect
from engine.signals.beats import Floats

# With fewer people, the interval of a correlation spans nearly everything.
MIN_PEOPLE = 8
SIGNIFICANCE = 0.05
NOT_KNOWN = "–"


class Summary(StrEnum):
    MEAN = "mean ± SD"
    MEDIAN = "median [IQR]"


@dataclass(frozen=True)
class Measure:
    """A column of the people's table. With `levels` it is counted, otherwise it is averaged."""

    column: str
    label: str
    decimals: int = 1
    levels: tuple[str, ...] = ()


@dataclass(frozen=True)
class RankCorrelation:
    rho: float
    interval: tuple[float, float]
    p_value: float
    people: int


def describe_people(
    groups: Sequence[tuple[str, pd.DataFrame]], measures: Sequence[Measure], summary: Summary
) -> pd.DataFrame:
    """Table 1 of a paper, as text: a column for each group. Percentages are of those with a value."""
    rows = [["Participants, n", *(str(len(people)) for _, people in groups)]]
    for measure in measures:
        values = [people[measure.column] for _, people in groups]
        known = [each.dropna() for each in values]
        for level in measure.levels:
            rows.append([f"{measure.label}: {level}, n (%)", *(_share(each, level) for each in known)])
        if not measure.levels:
            cells = (_summarise(each, summary, measure.decimals) for each in known)
            rows.append([f"{measure.label}, {summary}", *cells])
        missing = [int(each.isna().sum()) for each in values]
        if any(missing):
            rows.append([f"{measure.label}: missing, n", *map(str, missing)])
    return pd.DataFrame(rows, columns=["Characteristic", *(name for name, _ in groups)])


def rank_correlation(x: pd.Series | Floats, y: pd.Series | Floats) -> RankCorrelation | CannotTell:
    """Spearman's ρ among those with both values, with the 95 % interval of Bonett and Wright 2000.

    The p value is from Student's t, as in SciPy.
    """
    first, second = np.asarray(x, float), np.asarray(y, float)
    both = ~np.isnan(first) & ~np.isnan(second)
    people = int(both.sum())
    if people < MIN_PEOPLE:
        return CannotTell(f"It needs {MIN_PEOPLE} participants with both measures, not {people}.")
    ranks = _ranks(first[both]), _ranks(second[both])
    if any(each.min() == each.max() for each in ranks):
        return CannotTell("One of the two measures is the same for everyone.")
    rho = short_of_perfect(float(np.corrcoef(*ranks)[0, 1]))
    interval = fisher_interval(rho, standard_error=math.sqrt((1 + rho**2 / 2) / (people - 3)))
    return RankCorrelation(rho, interval, correlation_p_value(rho, degrees_of_freedom=people - 2), people)


def correlate_all(
    people: pd.DataFrame, scores: Sequence[Measure], outcomes: Sequence[Measure]
) -> pd.DataFrame:
    """A row for each pair. `p_holm` allows for the number of pairs that could be told (Holm 1979)."""
    rows, values = [], {each.column: people[each.column].to_numpy(float) for each in (*scores, *outcomes)}
    for score in scores:
        for outcome in outcomes:
            x, y = values[score.column], values[outcome.column]
            found = rank_correlation(x, y)
            figures = (
                (math.nan, math.nan, math.nan, math.nan, found.reason)
                if isinstance(found, CannotTell)
                else (found.rho, *found.interval, found.p_value, "")
            )
            rows.append((score.label, outcome.label, int((~np.isnan(x + y)).sum()), *figures))
    table = pd.DataFrame(
        rows, columns=["score", "outcome", "n", "spearman", "low", "high", "p_value", "note"]
    )
    ordered = table["p_value"].dropna().sort_values()
    table.insert(7, "p_holm", (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1))
    return table


def _ranks(values: Floats) -> Floats:
    """Ties share their mean rank."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - (counts - 1) / 2)[places]
    return ranks


def _share(known: pd.Series, level: str) -> str:
    count = int((known == level).sum())
    return f"{count} ({100 * count / len(known):.0f} %)" if len(known) else NOT_KNOWN


def _summarise(known: pd.Series, summary: Summary, decimals: int) -> str:
    def text(value: float) -> str:
        # A true minus sign, which a spreadsheet does not take for a formula.
        return f"{value:z.{decimals}f}".replace("-", "−")

    if known.empty:
        return NOT_KNOWN
    if len(known) == 1:
        return text(known.iloc[0])
    if summary is Summary.MEAN:
        return f"{text(known.mean())} ± {text(known.std())}"
    low, middle, high = known.quantile([0.25, 0.5, 0.75])
    return f"{text(middle)} [{text(low)}, {text(high)}]"
