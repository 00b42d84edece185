"""Where the QRS complexes are: SleepECG's beats, reviewed against what the recording itself shows."""

from dataclasses import dataclass

import numpy as np

from engine.signals.beats import Floats, Indices
from engine.signals.ecg.candidates import Candidates, find_candidates
from engine.signals.ecg.settings import EcgSettings
from engine.signals.waveform import Stretch


@dataclass(frozen=True)
class _Weights:
    """Evidence for a beat, in units like log odds. Fitted together: see docs/methods/sensors.md."""

    start: float = -3.4
    size: float = 0.8
    wide_size: float = 0.9
    sharp_size: float = 1.5
    tiny: float = 5.0
    tiny_below: float = 0.17
    over_background: float = 1.5
    over_rivals: float = 2.4
    wide_over_rivals: float = 1.5
    likeness: float = 1.1
    rhythm: float = 0.75
    rarest_interval: float = 0.04
    side_wave: float = 3.6
    side_wave_reach_s: float = 0.35
    crowding: float = 8.0


_WEIGHTS = _Weights()
_REVIEWS = 3
_FEWEST_BEATS = 3
_PREDECESSORS = 16
_CROWDED_WITHIN_S = 0.32
_LOG_RATIOS = np.linspace(-2, 2, 161)


def qrs_times_s(stretch: Stretch, settings: EcgSettings) -> Floats:
    """The middle of each QRS complex, to within a few samples.

    Starts from Pan and Tompkins (1985) as SleepECG has it. Departure: its thresholds decide one beat at a
    time, so they pass noise and P waves, and miss a small beat beside a large one. Its beats are therefore
    only used to learn the local size, shapes and rhythm, by which every burst of energy is then judged.
    """
    candidates = find_candidates(stretch)
    beats = candidates.first_guess
    for _ in range(_REVIEWS):
        if len(beats) < _FEWEST_BEATS:
            break
        links = _link_scores(candidates, beats, settings.refractory_ms / 1000)
        beats = _best_chain(_beat_scores(candidates, beats), links)
    return candidates.time_s[beats]


def _beat_scores(candidates: Candidates, beats: Indices) -> Floats:
    against = candidates.against
    height, wide, sharp = candidates.height, candidates.wide_height, candidates.sharp_height
    # Rivals are the bursts that are not beats: high in noise, and low around a lone beat of odd shape.
    rivals = np.setdiff1d(np.arange(len(height)), beats)
    # Against the large beats too: P waves taken for beats would otherwise pass as the small ones.
    among_large = np.maximum(*(against(beats, each, percentile=75, count=15) for each in (height, wide)))
    return np.asarray(
        _WEIGHTS.start
        + _WEIGHTS.size * np.minimum(against(beats, height, percentile=30, count=21), 0)
        + _WEIGHTS.wide_size * np.minimum(against(beats, wide, percentile=30, count=21), 0)
        + _WEIGHTS.sharp_size * np.clip(against(beats, sharp, percentile=50, count=21), -1, 0)
        + _WEIGHTS.tiny * np.minimum(among_large - np.log(_WEIGHTS.tiny_below), 0)
        + _WEIGHTS.over_background * candidates.over_background
        + _WEIGHTS.over_rivals * np.clip(against(rivals, height, percentile=75, count=13), -1, 1.5)
        + _WEIGHTS.wide_over_rivals * np.clip(against(rivals, wide, percentile=85, count=21), 0, 1.5)
        + _WEIGHTS.likeness * candidates.likeness_to(beats)
    )


def _link_scores(candidates: Candidates, beats: Indices, refractory_s: float) -> Floats:
    """Row i, column k: the evidence that the beat before candidate i is candidate i - k - 1."""
    before = np.arange(len(candidates.time_s))[:, None] - np.arange(1, _PREDECESSORS + 1)
    exists = before >= 0
    before = np.maximum(before, 0)
    rr_s = np.maximum(candidates.time_s[:, None] - candidates.time_s[before], 1e-3)
    # A much weaker burst just after a beat is its T wave, and just before one its P wave.
    unequal = np.abs(np.log(candidates.height[:, None] / candidates.height[before]))
    beside = np.clip((_WEIGHTS.side_wave_reach_s - rr_s) / 0.1 + 0.5, 0, 1)
    local_s = _usual_rr_s(candidates.time_s, beats)
    # At a racing heart rate, short intervals are the rule.
    crowded = np.clip((np.minimum(_CROWDED_WITHIN_S, 0.65 * local_s[:, None]) - rr_s) / 0.1, 0, None)
    scores = (
        _rhythm_scores(candidates.time_s, beats, rr_s, local_s)
        - _WEIGHTS.side_wave * beside * np.clip(unequal - 0.3, 0, 1)
        - _WEIGHTS.crowding * crowded
    )
    return np.where(exists & (rr_s >= refractory_s), scores, -np.inf)


def _usual_rr_s(time_s: Floats, beats: Indices) -> Floats:
    from scipy.ndimage import median_filter

    # Means of pairs, since the median of alternating short and long intervals would jump between the two.
    pairs_s = (time_s[beats[2:]] - time_s[beats[:-2]]) / 2
    return np.asarray(np.interp(time_s, time_s[beats[1:-1]], median_filter(pairs_s, 15, mode="reflect")))


def _rhythm_scores(time_s: Floats, beats: Indices, rr_s: Floats, local_s: Floats) -> Floats:
    """By how often such an interval occurs in this recording, so an uneven rhythm is not made even."""
    from scipy.ndimage import gaussian_filter1d

    known_s = np.diff(time_s[beats])
    counts, edges = np.histogram(np.log(known_s / local_s[beats[1:]]), _LOG_RATIOS)
    density = gaussian_filter1d(counts / len(known_s) / np.diff(edges), 2)
    seen = np.interp(np.log(rr_s / local_s[:, None]), (edges[1:] + edges[:-1]) / 2, density)
    return np.asarray(_WEIGHTS.rhythm * np.log(seen + _WEIGHTS.rarest_interval))


def _best_chain(beat_scores: Floats, link_scores: Floats) -> Indices:
    """The run of candidates with the most evidence in all (Viterbi 1967). It may pause for any length."""
    pause = _WEIGHTS.rhythm * float(np.log(_WEIGHTS.rarest_interval))
    totals: list[float] = []
    previous: list[int] = []
    distant_total, distant = 0.0, -1
    for index, (score, links) in enumerate(zip(beat_scores.tolist(), link_scores.tolist(), strict=True)):
        leaving = index - _PREDECESSORS - 1
        if leaving >= 0 and totals[leaving] + pause > distant_total:
            distant_total, distant = totals[leaving] + pause, leaving
        best, origin = distant_total, distant
        for earlier, link in zip(range(index - 1, -1, -1), links, strict=False):
            if totals[earlier] + link > best:
                best, origin = totals[earlier] + link, earlier
        totals.append(best + score)
        previous.append(origin)
    chain = []
    index = int(np.argmax(totals))
    while index >= 0:
        chain.append(index)
        index = previous[index]
    return np.array(chain[::-1], np.intp)
