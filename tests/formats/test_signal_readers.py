import csv
import io
from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats import leads, sample_text
from engine.formats.detect import read_recording
from engine.formats.hints import HintNeededError, Hints
from engine.formats.raw_kind import judge_kind
from engine.formats.sample_clock import stamped_clock, steady_clock
from engine.formats.source import SourceFile
from tests.support.signal_files import (
    COUNTS,
    MV,
    device,
    edf,
    motemasens,
    movesense,
    opensignals,
    plain,
    polar,
)


def read(content, *companions, **hints):
    content = content.encode() if isinstance(content, str) else content
    return read_recording(SourceFile("file", content, hints=Hints(**hints), companions=companions))


def samples(recording, lead=0):
    return np.concatenate([stretch.samples for stretch in recording.leads[lead].stretches])


def starts_s(recording):
    return [stretch.start_s for stretch in recording.leads[0].stretches]


def wfdb(stored=None, header="r 1 250 212\nr.dat 16 1000/mV 16 0 0 0 0 II\n"):
    return read(header, SourceFile("r.dat", COUNTS.astype("<i2").tobytes() if stored is None else stored))


TEXTS = {
    plain: ("signal-csv", MV),
    polar: ("polar-ecg", MV),
    movesense: ("movesense-ecg", COUNTS),
    opensignals: ("opensignals", (COUNTS % 1024 / 1024 - 0.5) * 3.3 / 1.1),
    motemasens: ("motemasens", MV),
}
FILES = {**TEXTS, edf: ("edf", MV)}
RESAVED = {
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "upper": str.upper,
    "title": lambda text: f"Ride 3\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n\n"),
}


@pytest.mark.parametrize("make", FILES)
def test_each_format_gives_its_samples(make):
    recording = read(make())
    assert (recording.format, recording.kind) == (FILES[make][0], "ecg")
    assert samples(recording) == pytest.approx(FILES[make][1], abs=1e-6)


@pytest.mark.parametrize("make", TEXTS)
@pytest.mark.parametrize("change", RESAVED)
def test_a_resaved_file_gives_the_same_samples_across_pieces(make, change, monkeypatch):
    monkeypatch.setattr(sample_text, "PIECE_BYTES", 2001)
    assert samples(read(RESAVED[change](make()))) == pytest.approx(TEXTS[make][1], abs=1e-6)


@pytest.mark.parametrize("make", FILES)
def test_a_cut_file_gives_whole_samples_or_is_refused(make):
    content, readings = make(), 0
    for size in [*range(1, len(content), 293), *range(len(content) - 25, len(content))]:
        try:
            recording = read(content[:size])
        except InputError:
            continue
        readings += 1
        assert samples(recording) == pytest.approx(FILES[make][1][: recording.count], abs=1e-6)
        assert recording.warnings or content[:size].endswith("\n") or content[size:][0] == "\n"
    assert readings


def test_semicolons_and_decimal_commas_are_read():
    assert samples(read(plain().replace(",", ";").replace(".", ","))) == pytest.approx(MV)


def test_a_workbook_is_read():
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["Time (ms)", "EMG (µV)"], *([4 * index, int(uv)] for index, uv in enumerate(COUNTS))]:
        workbook.active.append(row)
    workbook.save(file)
    recording = read(file.getvalue())
    assert (recording.kind, recording.end_s) == ("emg", pytest.approx(212 / 250))
    assert samples(recording) == pytest.approx(MV)


def test_a_column_with_no_times_asks_for_the_rate():
    with pytest.raises(HintNeededError, match="--rate") as raised:
        read("ecg\n1\n2\n3\n")
    assert raised.value.needed == ("rate_hz",)


def test_a_bare_column_with_a_rate_is_ecg():
    recording = read("800\n810\n790\n", rate_hz=100)
    assert (recording.kind, recording.end_s) == ("ecg", 0.03)


def test_the_user_chooses_columns_and_their_unit():
    recording = read("0,5,1\n10,6,2\n20,7,3\n", kind="emg", columns=(3,), unit="V", time_column=1)
    assert (recording.kind, recording.end_s, list(samples(recording))) == ("emg", 0.03, [1000, 2000, 3000])


def test_a_comma_that_could_be_a_decimal_mark_is_not_guessed():
    with pytest.raises(InputError, match="one number or two"):
        read("512,498\n515,501\n509,499\n", rate_hz=100)


def test_empty_cells_become_a_gap_in_their_own_lead():
    recording = read("II,V5\n1,1\n2,2\n3,3\n,4\nNaN,5\n6,6\n", rate_hz=100)
    assert starts_s(recording) == [0, 0.05]
    assert len(recording.leads[1].stretches) == 1


@pytest.mark.parametrize(("row", "fault"), [("0.5,oops", "“oops”"), ("0.5,1,2", "3 cells")])
def test_a_bad_row_is_refused_with_its_line(row, fault):
    with pytest.raises(InputError, match=f"line 214.*{fault}"):
        read(f"{plain()}{row}\n")


def test_clock_times_run_through_midnight():
    assert read("time,ecg\n23:59:59.98,1\n23:59:59.99,2\n00:00:00.00,3\n").end_s == pytest.approx(0.03)


@pytest.mark.parametrize("make", FILES)
def test_too_many_samples_are_refused(make, monkeypatch):
    monkeypatch.setattr(leads, "MAX_SIGNAL_SAMPLES", 100)
    with pytest.raises(InputError, match="limit of 100 samples"):
        read(make())


@given(st.floats(50, 2000), st.sampled_from([3, 4, 6]), st.integers(1500, 3000), st.floats(0.1, 500))
def test_rounded_stamps_give_the_rate_and_the_one_hole(rate_hz, decimals, hole_at, hole_s):
    time_s = np.arange(5000) / rate_hz + hole_s * (np.arange(5000) >= hole_at)
    clock = stamped_clock("file", time_s.round(decimals + (rate_hz > 900)))
    assert list(clock.firsts) == [0, hole_at]
    assert clock.rates_hz == pytest.approx(rate_hz, rel=1e-3)


@given(st.lists(st.booleans(), min_size=1))
def test_missing_samples_move_no_other_sample(is_valid):
    values = np.where(is_valid, np.arange(len(is_valid)), np.nan).astype(np.float32)
    stretches = steady_clock("file", 100).stretches("file", values)
    assert sum(len(stretch.samples) for stretch in stretches) == sum(is_valid)
    assert all(np.allclose(100 * stretch.time_s, stretch.samples) for stretch in stretches)


def test_movesense_keeps_its_hole_and_the_banners_time_zone():
    recording = read(movesense())
    assert starts_s(recording) == pytest.approx([0, 9.5])
    assert recording.started_at == datetime(2024, 1, 2, 4, 4, 5)


def test_opensignals_finds_each_devices_columns_and_lost_samples():
    devices = {"b": device(["EMG"], position=1), "a": device(["EDA", "ECG"])}
    rows = [(index % 16, 1, 512, index % 16, 768) for index in range(100) if index not in (47, 48)]
    recording = read(opensignals(devices, rows))
    assert [lead.kind for lead in recording.leads] == ["ecg", "emg"]
    assert samples(recording, 1) == pytest.approx(0.25 * 3.3 / 1.008)
    assert starts_s(recording) == [0, 0.49]


def test_a_raw_channel_is_what_the_user_says():
    assert read(opensignals({"a": device(["RAW"])}), kind="emg").kind == "emg"


def test_motemasens_tells_lost_blocks_from_late_ones():
    sent_s = 0.053 * np.delete(np.arange(260), [130, 131, 132])
    late_s = np.maximum.accumulate(sent_s + 0.3 * (np.arange(257) == 40))
    assert starts_s(read(motemasens(late_s))) == pytest.approx([0, 133 * 0.053])


def test_an_hrv_channel_gives_beats_with_a_gap():
    values = np.zeros(20)
    values[[3, 7, 17]] = 610, 790, 600
    hrv = edfio.EdfSignal(values, 5, label="HRV", physical_dimension="ms", physical_range=(0, 65535))
    beats = read(edf(hrv)).beats
    assert beats.time_s == pytest.approx([0.6, 1.39, 3.4])
    assert list(beats.after_gap) == [False, False, True]


def test_a_pause_in_a_discontinuous_edf_is_a_gap():
    content = edf(annotations=[]).replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+9\x14\x14")
    assert starts_s(read(content)) == [0, 9]


def test_wfdb_invalid_samples_become_a_gap():
    recording = wfdb(np.where(np.arange(212) == 9, -32768, COUNTS).astype("<i2").tobytes())
    assert starts_s(recording) == [0, 0.04]
    assert samples(recording) == pytest.approx(np.delete(MV, 9))


def test_a_cut_wfdb_record_gives_its_whole_part():
    recording = wfdb(COUNTS.astype("<i2").tobytes()[:101])
    assert samples(recording) == pytest.approx(MV[:50])
    assert "cut short" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "advice"), [("other.dat", "in other.dat"), ("sub/r.dat", "plain file name")]
)
def test_a_wfdb_header_reads_only_its_companions(name, advice):
    with pytest.raises(InputError, match=advice):
        wfdb(header=f"r 1 250 212\n{name} 16 1000/mV 16 0 0 0 0 II\n")


def test_real_files_give_their_kind_and_count(real_data):
    with (real_data / "devices/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] in ("ecg", "emg")]
    found = [read((real_data / "devices" / row["file"]).read_bytes()) for row in rows]
    assert len(rows) >= 8
    assert [(one.kind, one.count) for one in found] == [(row["kind"], int(row["n"])) for row in rows]


def test_real_opensignals_counts_match_their_edf_twin(real_data):
    text, twin = (
        samples(read((real_data / "devices" / name).read_bytes()))
        for name in ("opensignals/plux_ecg_supine_1min.txt", "edf/plux_ecg_supine_1min.edf")
    )
    assert np.abs(text - twin).max() < 0.002
    assert judge_kind(text, 1000) == "ecg"


def test_real_faros_intervals_and_polar_rate_are_as_listed(real_data):
    beats = read((real_data / "devices/edf/faros180.EDF").read_bytes()).beats
    assert (len(beats), beats.covered_s, list(beats.rr_ms[:3])) == (20, 60.452, [6460, 356, 1218])
    recording = read(next(real_data.glob("devices/polar_sensor_logger/*ECG.txt")).read_bytes())
    assert recording.leads[0].stretches[0].rate_hz == pytest.approx(130.057, abs=0.001)
    assert "settling" in recording.warnings[0]


def test_a_real_wfdb_record_starts_at_its_headers_first_values(real_data):
    header, stored = (SourceFile.from_path(real_data / "ecg" / name) for name in ("100.hea", "100.dat"))
    recording = read_recording(replace(header, companions=(stored,)))
    assert recording.count == 650_000
    assert [samples(recording, lead)[0] for lead in (0, 1)] == pytest.approx(
        [(995 - 1024) / 200, (1011 - 1024) / 200]
    )


def test_a_bad_first_row_is_not_taken_for_a_title():
    with pytest.raises(InputError, match=r"line 4.*oops"):
        read(opensignals(rows=[(0, "oops"), (1, 500), (2, 501), (3, 502), (4, 503)]))


def test_a_thousands_mark_is_not_taken_for_a_decimal_mark():
    with pytest.raises(InputError, match="thousands mark"):
        read("ecg\n812\n1.012\n990\n", rate_hz=100)


def test_a_spreadsheet_error_is_not_skipped_like_a_comment():
    assert read("ecg\n1\n2\n3\n# stood up\n4\n", rate_hz=100).count == 4
    with pytest.raises(InputError, match="line 5"):
        read("ecg\n1\n2\n3\n#VALUE!\n4\n", rate_hz=100)


def test_a_column_of_intervals_is_not_taken_for_the_signal_that_was_asked_for():
    source = SourceFile("rr.csv", b"rr_ms\n" + b"812\n790\n" * 500, hints=Hints(kind="ecg", rate_hz=250))
    with pytest.raises(InputError, match="column of intervals"):
        read_recording(source)
