from datetime import datetime

import pytest

from engine.errors import InputError
from engine.formats import detect, markup
from engine.formats.detect import read_recording
from engine.formats.markup import parse_json, parse_xml
from engine.formats.source import SourceFile
from engine.limits import MAX_NESTING
from tests.support.markup_files import RR_MS, SHOWCASE, SML, SUUNTO, ecg

EACH = pytest.mark.parametrize("text", [SML, SUUNTO, SHOWCASE], ids=["sml", "suunto", "showcase"])


def read(text, encoding="utf-8"):
    return read_recording(SourceFile("export", text.encode(encoding)))


@pytest.mark.parametrize("text", [SML, SUUNTO], ids=["sml", "json"])
def test_suunto_gives_heart_rate_in_bpm_laps_and_local_time(text):
    recording = read(text)
    assert {name: list(channel.values) for name, channel in recording.channels.items()} == {"hr_bpm": [75]}
    assert (recording.lap_starts_s, recording.elapsed_s) == ((0, 2), 2.9)
    assert recording.started_at == datetime(2024, 5, 6, 9)


@EACH
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_again_gives_the_same_intervals(text, encoding):
    for variant in (text, text.replace("\n", "\r\n\r\n"), f"\n{text}", text.lower()):
        assert read(variant, encoding).beats.rr_ms.tolist() == RR_MS


@EACH
def test_a_truncated_file_is_refused(text):
    for size in range(1, len(text), 3):
        with pytest.raises(InputError, match="export"):
            read(text[:size])


@EACH
@pytest.mark.parametrize(("value", "cause"), [("NaN", "interval 2"), ("-812", "below zero")])
def test_a_bad_interval_is_named(text, value, cause):
    with pytest.raises(InputError, match=cause):
        read(text.replace("812", value))


def test_a_file_without_beats_gives_advice():
    for text in (SML.replace("R-R", "Other"), SUUNTO.replace("R-R", "Other")):
        with pytest.raises(InputError, match="chest strap"):
            read(text)
    with pytest.raises(InputError, match="record Heart Rate or ECG"):
        read(SHOWCASE.replace("heartRate", "acc"))


def test_showcase_ecg_takes_its_rate_and_gaps_from_the_stamps():
    (lead,) = read(ecg([5000, 5128, 5256, 6024, 6152])).leads
    assert [len(part.samples) for part in lead.stretches] == [48, 32]
    assert (lead.stretches[1].start_s, lead.stretches[1].rate_hz) == pytest.approx((1.024, 125))
    with pytest.raises(InputError, match="do not advance"):
        read(ecg([5000, 5128, 0]))


@pytest.mark.parametrize(("parse", "start", "end"), [(parse_json, b"[", b"]"), (parse_xml, b"<a>", b"</a>")])
def test_nesting_is_taken_up_to_the_limit(parse, start, end):
    assert len(parse(SourceFile("a", start * MAX_NESTING + end * MAX_NESTING))) == 1
    for depth in (MAX_NESTING + 1, 100_000):
        with pytest.raises(InputError, match="nested deeper"):
            parse(SourceFile("a", start * depth + end * depth))


def test_xml_entities_are_refused():
    with pytest.raises(InputError, match="entities"):
        parse_xml(SourceFile("a", b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'))


@pytest.mark.parametrize(
    ("module", "limit", "text"),
    [
        (markup, "MAX_TABLE_CELLS", SML),
        (markup, "MAX_TABLE_CELLS", SUUNTO),
        (detect, "MAX_TABLE_ROWS", SUUNTO),
        (detect, "MAX_SIGNAL_SAMPLES", ecg([0, 128])),
    ],
    ids=["elements", "values", "intervals", "samples"],
)
def test_too_many_values_are_refused(monkeypatch, module, limit, text):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match="limit of 3 "):
        read(text)
