"""A new format, protocol, questionnaire or threshold method is one new file and at most one line."""

import shutil
import sys

import pytest

from engine.formats import detect, readers
from engine.formats.source import SourceFile
from engine.physiology import protocols, questionnaires
from engine.physiology.thresholds import methods
from engine.physiology.thresholds.kinds import SessionMethod
from engine.resources import DATA_FOLDER
from engine.study.export.methods import _thresholds
from engine.study.settings import AnalysisSettings
from engine.validated import Validated

READER = """
from engine.formats.readers import Order
from engine.formats.recording import Kind, Recording
from engine.signals.beats import Beats

ORDER = Order.SIGNATURE

def read(source):
    if not source.opening.startswith("PULSE "):
        return None
    return Recording(format="pulse", kind=Kind.RR, beats=Beats.from_intervals(source.text.split()[1:]))
"""


def test_a_reader_is_found_in_its_folder(tmp_path, monkeypatch):
    (tmp_path / "pulse.py").write_text(READER)
    monkeypatch.setattr(readers, "__path__", [*readers.__path__, str(tmp_path)])
    monkeypatch.setattr(detect, "_readers", detect._readers.__wrapped__)
    recording = detect.read_recording(SourceFile("ride.pls", b"PULSE 800 810 790"))
    del sys.modules[f"{readers.__name__}.pulse"]
    assert (recording.format, recording.count) == ("pulse", 3)


@pytest.mark.parametrize(
    ("module", "folder", "copied"),
    [(protocols, "protocols", "ramp"), (questionnaires, "questionnaires", "sleep")],
)
def test_a_definition_is_found_in_its_folder(tmp_path, monkeypatch, module, folder, copied):
    own = shutil.copytree(DATA_FOLDER / folder, tmp_path / folder)
    text = (own / f"{copied}.toml").read_text(encoding="utf-8")
    (own / "mine.toml").write_text(text.replace(f'name = "{copied}"', 'name = "mine"'), encoding="utf-8")
    monkeypatch.setattr("engine.definition_files.DATA_FOLDER", tmp_path)
    monkeypatch.setattr(module, "_read_shipped", module._read_shipped.__wrapped__)
    assert {copied, "mine"} < set(getattr(module, f"shipped_{folder}")())


def test_a_threshold_method_brings_its_own_settings_and_wording(monkeypatch):
    class Shares(Validated):
        first_pct: float = 60

    wording = "where α1 was {alpha1_at_1:g}"
    mine = SessionMethod(name="my-way", label="Mine", wording=wording, own_settings=Shares, estimate=None)
    monkeypatch.setitem(methods.METHODS, mine.name, mine)
    assert methods._own_sections()(my_way={"first_pct": 65}).my_way == Shares(first_pct=65)
    assert "where α1 was 0.75 (my-way)" in _thresholds(AnalysisSettings())
