"""The settings that a study's results are computed with."""

import hashlib
from collections.abc import Iterable, Iterator

from pydantic import Field

from engine.physiology.fatigue import FatigueSettings
from engine.physiology.fitness import FitnessSettings
from engine.physiology.gas import GasSettings
from engine.physiology.hr_recovery import RecoverySettings
from engine.physiology.quality import QualitySettings
from engine.physiology.segment_measures import TrustSettings
from engine.physiology.segments import SegmentSettings
from engine.physiology.thresholds.methods import AllThresholdSettings
from engine.physiology.zones import ZoneSettings
from engine.signals.artifacts import CorrectionSettings
from engine.signals.ddfa import DdfaSettings
from engine.signals.dfa import DfaSettings
from engine.signals.ecg.settings import EcgSettings
from engine.signals.emg.settings import EmgSettings
from engine.signals.sliding_dfa import LiveSettings, WindowSettings
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.validated import Validated


class AnalysisSettings(Validated):
    correction: CorrectionSettings = Field(default_factory=CorrectionSettings, title="Artifact correction")
    quality: QualitySettings = Field(default_factory=QualitySettings, title="Excluding recordings")
    trust: TrustSettings = Field(default_factory=TrustSettings, title="Withholding α1")
    segments: SegmentSettings = Field(default_factory=SegmentSettings, title="Segments")
    segment_dfa: DfaSettings = Field(default_factory=DfaSettings, title="α1 of a segment")
    window: WindowSettings = Field(default_factory=WindowSettings, title="α1 in sliding windows")
    live: LiveSettings = Field(default_factory=LiveSettings, title="Live α1")
    fatigue: FatigueSettings = Field(default_factory=FatigueSettings, title="Fatigue classes")
    thresholds: AllThresholdSettings = Field(default_factory=AllThresholdSettings, title="Thresholds")
    ddfa: DdfaSettings = Field(default_factory=DdfaSettings, title="DDFA")
    zones: ZoneSettings = Field(default_factory=ZoneSettings, title="Zones")
    recovery: RecoverySettings = Field(default_factory=RecoverySettings, title="Recovery")
    fitness: FitnessSettings = Field(default_factory=FitnessSettings, title="Fitness")
    ecg: EcgSettings = Field(default_factory=EcgSettings, title="ECG")
    emg: EmgSettings = Field(default_factory=EmgSettings, title="EMG")
    gas: GasSettings = Field(default_factory=GasSettings, title="Gas exchange")

    def digest_of(self, sections: Iterable[str]) -> str:
        """A hash that only these sections move."""
        return hashlib.sha256(self.model_dump_json(include=set(sections)).encode()).hexdigest()[:12]


@needs(Permission.BASICS)
def load_settings(study: Study) -> AnalysisSettings:
    stored = study.database.row("study_info", key="settings")
    return AnalysisSettings.model_validate_json(stored["value"]) if stored else AnalysisSettings()


@needs(Permission.ANALYSE)
def save_settings(study: Study, settings: AnalysisSettings, *, reason: str = "") -> None:
    with study.change("change settings", reason=reason) as change:
        change.put("study_info", {"key": "settings"}, {"value": settings.model_dump_json()})


def changed_from_defaults(settings: AnalysisSettings) -> dict[str, object]:
    """Each setting that differs, under its title and those of its sections."""
    return dict(_differences(settings, AnalysisSettings()))


def _differences(model: Validated, defaults: Validated) -> Iterator[tuple[str, object]]:
    for name, field in type(model).model_fields.items():
        value, default = getattr(model, name), getattr(defaults, name)
        if isinstance(value, Validated):
            yield from ((f"{field.title} › {title}", inner) for title, inner in _differences(value, default))
        elif value != default:
            yield field.title or name, "off" if value is None else value
