import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats.detect import read_recording
from engine.formats.phone_stamps import beats_on_stamps
from engine.formats.source import SourceFile
from tests.support.app_files import ENDS_MS, FILES, HRM, RR_MS, START

RESAVED = {
    "as written": str.encode,
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "upper case": lambda text: text.upper().encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "title": lambda text: f"Morning ride export\n{text}".encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", "." if "=" in text else ",").encode(),
}


def read(text, name="file.txt"):
    return read_recording(SourceFile(name, text.encode()))


@pytest.mark.parametrize("resaved", RESAVED)
@pytest.mark.parametrize("file", FILES)
def test_each_export_gives_its_beats_however_it_is_saved(file, resaved):
    recording = read_recording(SourceFile("H10_20240309_235957.txt", RESAVED[resaved](FILES[file])))
    assert [recording.format, recording.kind] == file.split()[:2]
    assert recording.beats.rr_ms.tolist() == RR_MS
    assert recording.beats.time_s * 1000 == pytest.approx(ENDS_MS)
    assert recording.started_at == (None if "flow" in file else START)


@pytest.mark.parametrize("file", FILES)
def test_a_file_cut_at_any_byte_gives_only_whole_intervals(file):
    text = FILES[file]
    # With no earlier rows to compare, a part-value cannot be told from a whole one.
    first = len(text) - sum(map(len, text.splitlines(keepends=True)[-5:]))
    for length in range(first, len(text)):
        recording = read(text[:length])
        assert recording.beats.rr_ms.tolist() == RR_MS[: recording.count], text[:length]
        started_rows = 5 + len(text[first:length].splitlines())
        assert recording.count == started_rows or "cut short" in recording.warnings[0]


@pytest.mark.parametrize("file", [file for file in FILES if "seconds" not in file and "two" not in file])
def test_a_file_cut_near_its_start_is_refused_or_gives_whole_intervals(file):
    text, refused = FILES[file], 0
    for length in range(len(text) - sum(map(len, text.splitlines(keepends=True)[-7:]))):
        try:
            recording = read(text[:length])
        except InputError:
            refused += 1
        else:
            whole = recording.beats.rr_ms.tolist() == RR_MS[: recording.count]
            assert whole or "empatica" in file, text[:length]
    assert refused


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            "Phone timestamp;HR [bpm];HRV [ms];\n2024-03-09T10:00:00.000;70\n2024-03-09T10:00:01.000;70;5,0",
            "_RR",
        ),
        (
            "Name,Sport,Date,Start time\nA,RUNNING,09-03-2024,10:00:00\nSample rate,Time,HR (bpm)\n1,0:00,70",
            "Flow",
        ),
        (
            "\ufeffMember,Date,Datetime,Type,HRV,Rmssd\nA,2024-03-09,2024-03-09 10:00,readiness,60,50",
            "raw data",
        ),
        ("timestamp, HR, AVNN, SDNN, rMSSD\n1710028797000, 70,5, 851,1, 40,2, 31,0", "RR file"),
        ("timestamp,heartrate,rmssd,sdnn,alpha1,filtered,samples,droppedPercent\n1,,0,,1.0,0,1,0", "rr.csv"),
        (HRM.replace("238", "5") + "\n135\t86\n", "R-R"),
        ("[HEADER]\nSTARTTIME=09.03.2024 23:59:57\n[POINTS]\n900\n", "chest strap"),
    ],
)
def test_an_export_without_beats_says_which_to_make(text, advice):
    with pytest.raises(InputError, match=f"no RR intervals.*{advice}"):
        read(text)


@pytest.mark.parametrize(("off", "on"), [("true", "false"), ("1", "0")])
def test_an_offline_row_takes_time_and_is_no_beat(off, on):
    beats = read(f"duration,offline\n800,{on}\n30000,{off}\n900,{on}\n700,{on}").beats
    assert beats.rr_ms.tolist() == [800, 900, 700]
    assert beats.gaps_s() == [pytest.approx((0.8, 30.8))]


def test_empatica_beats_keep_their_offsets():
    beats = read("1710028797.0, IBI\n10.5,0.75\n11.25,0.75\n20.0,0.5\n").beats
    assert beats.gaps_s() == [(11.25, 19.5)]


def test_the_start_delay_of_an_hrm_file_shifts_its_beats():
    assert read(
        FILES["polar-hrm rr"].replace("Interval", "StartDelay=300\nInterval")
    ).beats.start_s == pytest.approx(0.3)


def test_stamps_rounded_by_a_spreadsheet_make_no_gap():
    recording = read("timestamp,rr,since_start\n" + "1.71002E+12,800,0\n" * 20 + "1.71003E+12,800,0\n" * 20)
    assert not recording.beats.after_gap.any()
    assert "rounded by a spreadsheet" in recording.warnings[0]


@given(st.lists(st.floats(-0.8, 0.8), min_size=80, max_size=80), st.sampled_from([0, 10, 600]))
def test_a_lasting_jump_is_a_gap_and_jitter_is_not(jitter_s, lost_s):
    rr_ms = np.full(80, 500.0)
    stamps_s = np.arange(80) / 2 + jitter_s + lost_s * (np.arange(80) >= 40)
    beats = beats_on_stamps(rr_ms, stamps_s)
    assert np.flatnonzero(beats.after_gap).tolist() == ([40] if lost_s else [])
    assert beats.end_s == pytest.approx(40 + lost_s, abs=1.61)


def test_beats_delivered_late_in_one_burst_are_no_gap():
    stamps_s = np.arange(100.0)
    stamps_s[30:60] = 60
    assert not beats_on_stamps(np.full(100, 1000.0), stamps_s).after_gap.any()


def test_stamps_that_fall_behind_and_catch_up_are_no_gap():
    stamps_s = np.arange(100.0)
    stamps_s[30:60] -= 4
    assert not beats_on_stamps(np.full(100, 1000.0), stamps_s).after_gap.any()
