"""A methods paragraph for a paper, written from the settings and the counts of one export."""

from collections.abc import Mapping

import pandas as pd

from engine.physiology.thresholds.methods import FITTED_METHODS, METHODS
from engine.signals.artifacts import CorrectionSettings
from engine.study.export.plan import ExportPlan
from engine.study.settings import AnalysisSettings, changed_from_defaults
from engine.version import __version__
from engine.wording import counted

_FILTERS = {
    "restoring": "Exertlab's own filter, which splits missed beats, merges extra ones and evens out premature ones",
    "adaptive": "an adaptive filter (Simonetti 2025)",
    "median": "a running-median filter (Kuisma 2023)",
    "neighbour": "a neighbour filter (Goldschmidt 2024)",
    "lipponen-tarvainen": "NeuroKit2's version of the automatic correction of Lipponen and Tarvainen 2019",
}
_BOXES = {
    "forward": "end to end from the first beat",
    "both-ends": "from both ends",
    "overlapping": "overlapping",
}
# Listed when the paragraph cites the key.
_REFERENCES = {
    "Goldschmidt 2024": "Goldschmidt T. Training zones estimation. MSc thesis, Brno University of Technology, 2024.",
    "Kuisma 2023": "Kuisma J. Scaling properties of heart rate variability in assessment of athletic performance. "
    "MSc thesis, Tampere University, 2023.",
    "Lipponen and Tarvainen 2019": "Lipponen JA, Tarvainen MP. A robust algorithm for heart rate variability time "
    "series artefact correction using novel beat classification. J Med Eng Technol 2019.",
    "Peng et al. 1995": "Peng CK, Havlin S, Stanley HE, Goldberger AL. Quantification of scaling exponents and "
    "crossover phenomena in nonstationary heartbeat time series. Chaos 1995;5(1):82–87.",
    "Ramos et al. 2020": "Ramos G, et al. Fatigue evaluation through machine learning and a global fatigue "
    "descriptor. 2020.",
    "Rogers et al. 2021": "Rogers B, Giles D, Draper N, Hoos O, Gronwald T. A new detection method defining the "
    "aerobic threshold for endurance exercise and training prescription based on fractal correlation properties of "
    "heart rate variability. Front Physiol 2021;11. doi:10.3389/fphys.2020.596567.",
    "Scalcione 2025": "Scalcione A. Classificazione della fatica tramite segnale ECG-HRV. MSc thesis, "
    "Politecnico di Torino, 2025.",
    "Simonetti 2025": "Simonetti A. Low cost solutions based on wearable devices to measure fatigue in workers. "
    "MSc thesis, Politecnico di Torino, 2025.",
}


def methods_text(
    settings: AnalysisSettings, plan: ExportPlan, sessions: pd.DataFrame, row_counts: Mapping[str, int]
) -> str:
    sentences = [
        *_sample(plan, sessions),
        f"Data were analysed with Exertlab {__version__} (settings hash {settings.digest}).",
        _correction(settings.correction),
        _exclusion(settings, sessions),
        *_alpha1(settings),
        *(sentence for table, sentence in _by_table(settings).items() if row_counts[table]),
    ]
    if changed := changed_from_defaults(settings):
        listed = "; ".join(f"{name}: {value}" for name, value in changed.items())
        sentences.append(f"These settings differed from the defaults: {listed}.")
    paragraph = " ".join(sentences)
    references = "\n".join(f"- {full}" for key, full in _REFERENCES.items() if key in paragraph)
    return f"# Methods\n\n{paragraph}\n\n## References\n\n{references}\n"


def _sample(plan: ExportPlan, sessions: pd.DataFrame) -> list[str]:
    sentences = [
        f"The data set holds {counted(len(plan.codes), 'participant')}, with {counted(len(sessions), 'recording')} "
        f"and {counted(int(sessions['beats'].sum()), 'beat-to-beat interval')}."
    ]
    if simulated := int(sessions["simulated"].sum()):
        sentences.append(
            f"The data of {counted(simulated, 'recording')} are simulated or replayed, not measured."
        )
    if optical := int(sessions["optical"].sum()):
        sentences.append(f"The intervals of {counted(optical, 'recording')} came from an optical sensor.")
    return sentences


def _correction(settings: CorrectionSettings) -> str:
    constants = getattr(settings, settings.method.replace("-", "_"))
    fields = type(constants).model_fields
    listed = "; ".join(f"{field.title}: {getattr(constants, name):g}" for name, field in fields.items())
    return (
        f"Artifacts were corrected with {_FILTERS[settings.method]} [{listed}]. "
        "No window or successive difference spanned a gap in a recording."
    )


def _exclusion(settings: AnalysisSettings, sessions: pd.DataFrame) -> str:
    overruled = int((sessions["excluded"] != sessions["automatic_exclusion"].notna()).sum())
    return (
        f"Recordings with more than {settings.quality.max_artifact_pct:g} % artifacts, or unfit for analysis, were "
        f"excluded from pooled results: {int(sessions['excluded'].sum())} of {len(sessions)} were excluded"
        + (f", after a person overruled the rules for {overruled}." if overruled else ".")
    )


def _alpha1(settings: AnalysisSettings) -> list[str]:
    dfa, window = settings.segment_dfa, settings.window
    boxes = "overlapping" if window.overlap else "non-overlapping"
    cutoffs = "{:g}, {:g} and {:g}".format(*settings.fatigue.cutoffs)
    return [
        "The short-term exponent α1 of detrended fluctuation analysis (Peng et al. 1995) was computed for each "
        f"segment of a test over boxes of {dfa.min_scale} to {dfa.max_scale} beats ({_BOXES[dfa.boxes]}, polynomial "
        f"order {dfa.order}), {_smoothing(dfa.smoothing)}, and in windows of {window.window_s:g} s every "
        f"{window.step_s:g} s (after Rogers et al. 2021), with {boxes} "
        f"boxes and {_smoothing(window.smoothing)}.",
        f"α1 was withheld where more than {settings.trust.max_artifact_pct:g} % of intervals were artifacts.",
        f"Fatigue was classed as moderate, high and critical at or below an α1 of {cutoffs} (after Simonetti 2025).",
    ]


def _smoothing(weight: float | None) -> str:
    if weight is None:
        return "without smoothness-priors detrending"
    return f"after smoothness-priors detrending (λ = {weight:g}, beat by beat)"


def _thresholds(settings: AnalysisSettings) -> str:
    values = dict(settings.thresholds)
    ways = "; ".join(f"{method.wording.format_map(values)} ({name})" for name, method in METHODS.items())
    return (
        f"The two thresholds of a graded test were estimated {ways}. "
        f"The methods {' and '.join(FITTED_METHODS)} were calibrated on the reference thresholds of the other "
        "participants in this data set, where they had any, and never on a person's own."
    )


def _by_table(settings: AnalysisSettings) -> dict[str, str]:
    """What to say if the table has rows."""
    emg = settings.emg
    return {
        "thresholds": _thresholds(settings),
        "agreement": "Agreement with the reference thresholds is given as bias, limits of agreement, mean absolute "
        "error and intraclass correlation.",
        "recovery": "Heart-rate recovery was the median heart rate of the last 10 s of exercise minus that of the "
        "10 s centred on 30, 60 and 120 s after it.",
        "gas": f"VO2peak was the highest {settings.fitness.peak_window_s:g} s mean of oxygen uptake, and was taken as "
        f"maximal if it met {settings.gas.criteria_needed} of 4 criteria (after Ramos et al. 2020). Submaximal "
        "estimates of VO2max followed Scalcione 2025.",
        "emg": f"EMG was filtered to {emg.low_hz:g}–{emg.high_hz:g} Hz, and each burst described by its Fourier and "
        "wavelet spectra (after Ramos et al. 2020).",
    }
