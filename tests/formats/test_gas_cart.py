import csv
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats.detect import read_recording
from engine.formats.readers import gas_cart
from engine.formats.recording import Kind
from engine.formats.source import SourceFile
from tests.support.gas_files import COSMED, cortex_xml


def read(text, encoding="utf-8"):
    return read_recording(SourceFile("gas", text.encode(encoding)))


def values(recording):
    return {name: np.nan_to_num(one.values, nan=-1).tolist() for name, one in recording.channels.items()}


def test_a_german_cosmed_table_is_read_beside_its_subject():
    recording = read(COSMED)
    assert (recording.kind, recording.count, recording.warnings) == (Kind.GAS, 3, ())
    assert recording.started_at == datetime(2021, 3, 28, 14, 5)
    assert values(recording) == {
        "vo2_ml_min": [412.5, 1317.25, 1502],
        "vco2_ml_min": [350, -1, 1400.5],
        "ve_l_min": [13.3, 24.7, 30.1],
        "breathing_rate_per_min": [18.5, 19.5, 22.5],
        "hr_bpm": [-1, 110, 121],
        "power_w": [0, 100, 125],
    }
    assert "Muster" not in repr(recording)


def test_cortex_xml_is_read_past_its_decoy_and_merged_cells():
    recording = read(cortex_xml())
    assert recording.channels["vo2_ml_min"].time_s.tolist() == [9, 12, 15.5]
    assert recording.started_at == datetime(2021, 3, 28, 9, 30)
    assert values(recording) == {
        "vo2_ml_min": [500, 1125, 1250],
        "vco2_ml_min": [-1, 1125, -1],
        "power_w": [0, 50, 90],
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        COSMED.upper(),
        COSMED.replace(",", ".").replace(";", ","),
        "Übung\r\n\r\n" + COSMED.replace(";", "\t").replace("\n", "\r\n\r\n"),
    ],
    ids=["capitals", "commas", "title"],
)
def test_saving_it_another_way_changes_nothing(text, encoding):
    assert values(read(text, encoding)) == values(read(COSMED))


@given(st.lists(st.integers(1, 30), min_size=2, max_size=8), st.booleans())
def test_excel_times_are_read_as_dates_or_fractions_of_a_day(steps_s, as_date):
    times_s = np.cumsum(steps_s)
    cells = [f"1899-12-31 00:{s // 60:02}:{s % 60:02}" if as_date else f"{s / 86400:.15g}" for s in times_s]
    text = "t;VO2;VE\ns;mL/min;L/min\n" + "".join(f"{cell};900;20\n" for cell in cells)
    assert read(text).channels["vo2_ml_min"].time_s.tolist() == times_s.tolist()


@pytest.mark.parametrize("text", [COSMED, cortex_xml()], ids=["csv", "xml"])
def test_a_cut_file_gives_whole_values_or_is_refused(text):
    whole = values(read(text))
    for end in range(1, len(text), 1 if text is COSMED else 40):
        with suppress(InputError):
            if part := gas_cart.read(SourceFile("gas", text[:end].encode())):
                assert all(found == whole[name][: part.count] for name, found in values(part).items())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COSMED.replace("L/min;mL/min", "L/min;L/min", 1), "do not fit the column's unit"),
        (COSMED.replace("1502", "many"), "line 6, column “VO2”"),
        (COSMED.replace(";", ","), "more cells"),
    ],
)
def test_doubtful_values_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_beats_with_oxygen_uptake_are_no_gas_table():
    assert gas_cart.read(SourceFile("beats", b"ID,time,RR,VO2,power\n1,1,672,0.3,0\n1,2,672,0.3,0\n")) is None


@pytest.mark.parametrize(
    ("name", "end_s", "first", "highest"),
    [
        ("cortex/step_cortex.xlsx", 1756, 298, 5345),
        ("cosmed/example_cosmed.xlsx", 2160, 379.964, 3493.383),
        ("cosmed/ramp_cosmed.xlsx", 920, 654.297, 3915.902),
    ],
)
def test_real_exports_give_their_known_values(real_data, name, end_s, first, highest):
    with (real_data / "devices" / "expected.csv").open(encoding="utf-8") as listing:
        count = next(int(row["n"]) for row in csv.DictReader(listing) if row["file"] == name)
    recording = read_recording(SourceFile.from_path(real_data / "devices" / name))
    vo2 = recording.channels["vo2_ml_min"].values
    assert (recording.count, recording.end_s) == (count, end_s)
    assert (vo2[0], np.nanmax(vo2)) == pytest.approx((first, highest), abs=0.001)
    assert "power_w" not in recording.channels
