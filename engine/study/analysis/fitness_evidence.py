"""What a session's beats and channels say about fitness, before the participant's details are applied."""

from dataclasses import dataclass

import pandas as pd

from engine.physiology import oxygen_uptake
from engine.physiology.ekblom_bak import StageReadings, ekblom_bak_stages, read_stages
from engine.physiology.gas import EffortSigns, effort_signs
from engine.physiology.oxygen_uptake import NO_GAS, UptakeLine, UptakePeak
from engine.study.recordings.session_data import SessionData


@dataclass(frozen=True, eq=False)
class FitnessEvidence:
    readings: StageReadings
    line: UptakeLine
    peak: UptakePeak
    seconds: pd.DataFrame
    points: pd.DataFrame
    signs: EffortSigns


def gas_seconds(session: SessionData) -> pd.DataFrame:
    """``oxygen_uptake.each_second`` of a session that has oxygen uptake."""
    channels = {name: (channel.time_s, channel.values) for name, channel in session.channels.items()}
    return oxygen_uptake.each_second(*channels["vo2_ml_min"], session.correction.beats, others=channels)


def fitness_evidence(session: SessionData) -> FitnessEvidence:
    settings, beats = session.settings.fitness, session.correction.beats
    maximal = session.protocol.maximal if session.protocol else None
    low, higher = ekblom_bak_stages(session.stages, settings, maximal=maximal)
    readings = read_stages(beats, low, higher, settings)
    if "vo2_ml_min" not in session.channels:
        nothing = pd.DataFrame()
        return FitnessEvidence(
            readings, UptakeLine(reason=NO_GAS), UptakePeak(reason=NO_GAS), nothing, nothing, EffortSigns()
        )
    seconds = gas_seconds(session)
    points = oxygen_uptake.points_under_load(seconds, session.stages, settings)
    peak = (
        UptakePeak(reason="The test was not ridden to exhaustion, so its highest uptake is no VO2peak.")
        if maximal is False or readings.stages
        else oxygen_uptake.peak_uptake(seconds, settings)
    )
    signs = effort_signs(seconds, peak, session.stages, session.settings.gas, window_s=settings.peak_window_s)
    line = oxygen_uptake.fit_uptake_line(points, settings)
    return FitnessEvidence(readings, line, peak, seconds, points, signs)
