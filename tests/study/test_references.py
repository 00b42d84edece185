import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from engine import Study
from engine.cli.imports import app
from engine.errors import ConflictError, InputError
from engine.formats.reference_table import read_reference_table
from engine.formats.source import SourceFile
from engine.study.importing.reference_import import import_references
from engine.study.recordings.references import (
    Reference,
    ReferenceKind,
    replace_references,
    session_references,
    set_reference,
    typed_references,
)
from tests.support.recordings import add_ride

VENTILATORY = ReferenceKind.VENTILATORY


@pytest.fixture(scope="module")
def _riders(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("references") / "study.duckdb") as study:
        add_ride(study, "P-01")
        add_ride(study, "P-02", seed=1)
        add_ride(study, "P-02", seed=2)
        yield study


@pytest.fixture
def riders(_riders):
    with _riders.change("start afresh") as change:
        change.delete("reference_thresholds")
    return _riders


def read(text):
    return read_reference_table(SourceFile("lab.csv", text.encode()))


def stored(study, session_id=1):
    return [f"{one.name}: {one.text}" for one in session_references(study, session_id)]


def test_threshold_1_must_stay_below_the_stored_threshold_2(riders):
    set_reference(riders, 1, Reference(kind=VENTILATORY, threshold=2, hr_bpm=160))
    with pytest.raises(InputError, match=r"165 bpm.*must be below.*160 bpm"):
        set_reference(riders, 1, Reference(kind=VENTILATORY, threshold=1, hr_bpm=165))
    assert stored(riders) == ["ventilatory threshold 2: 160 bpm"]


def test_an_emptied_row_is_removed_unless_someone_else_changed_it(riders):
    set_reference(riders, 1, Reference(kind=VENTILATORY, threshold=2, hr_bpm=160))
    empty = {"hr_bpm": None, "power_w": None, "time": ""}
    typed = typed_references(VENTILATORY, {1: empty | {"time": "3:30"}, 2: empty})
    with pytest.raises(ConflictError):
        replace_references(riders, 1, VENTILATORY, typed, seen=[])
    replace_references(riders, 1, VENTILATORY, typed, seen=session_references(riders, 1))
    assert stored(riders) == ["ventilatory threshold 1: at 3:30"]


@pytest.mark.parametrize(
    "text",
    [
        "participant,vt1_hr,lt2_power\nP-01,138.5,215\n",
        "Lab results\nCode;HR VT1 (bpm);LT2 (W)\np-01;138,5;215\nP-02;;\n",
        "participant,kind,threshold,hr,power\nP-01,Ventilatory,1,138.5,\nP-01,,LT2,NA,215\n",
    ],
)
def test_each_layout_gives_the_same_references(riders, text):
    import_references(riders, read(text), name="lab.csv")
    assert stored(riders) == ["ventilatory threshold 1: 138.5 bpm", "lactate threshold 2: 215 W"]


def test_two_rows_can_raise_both_thresholds_past_the_old_ones(riders):
    import_references(riders, read("code,vt1_hr,vt2_hr\nP-01,110,130"), name="old.csv")
    plan = import_references(riders, read("code,threshold,hr\nP-01,VT1,140\nP-01,VT2,170"), name="new.csv")
    assert plan.preview["earlier_value"].tolist() == ["110 bpm", "130 bpm"]
    assert stored(riders) == ["ventilatory threshold 1: 140 bpm", "ventilatory threshold 2: 170 bpm"]


def test_every_bad_row_is_named_and_nothing_is_imported(riders):
    rows = {
        "P-09,,140,,": "no participant",
        "P-02,,140,,": "column named visit",
        "P-02,7,140,,": "no visit 7",
        "P-01,,high,,": "high",
        "P-01,,1400,,": "240",
        "P-01,,141,,": "twice",
        "P-01,,,,21": "too early",
        "P-02,1,170,150,": "must be below",
        "P-02,2,,,21:30:00": "after the recording ends",
    }
    text = "\n".join(["participant,visit,vt1_hr,vt2_hr,lt1_time", "P-01,,140,170,", *rows])
    with pytest.raises(InputError) as refusal:
        import_references(riders, read(text), name="lab.csv")
    problems = str(refusal.value).splitlines()[1:]
    for line, (problem, words) in enumerate(zip(problems, rows.values(), strict=True), start=3):
        assert problem.startswith(f"Line {line}:")
        assert words in problem
    assert stored(riders) == []


@pytest.mark.parametrize("heading", ["VT1", "VT1 (W/kg)", "vt1 hr (%max)"])
def test_a_threshold_in_an_unknown_unit_is_refused(heading):
    with pytest.raises(InputError, match="not understood"):
        read(f"participant,vt2_hr,{heading}\nP-01,170,75")


@given(st.integers(400, 2400), st.sampled_from([(",", "."), (";", ","), ("\t", ".")]))
def test_a_heart_rate_is_read_as_written(tenths, marks):
    separator, decimal = marks
    [row] = read(f"code{separator}vt1_hr\nP-01{separator}{tenths // 10}{decimal}{tenths % 10}\n")
    assert row.thresholds[0]["hr_bpm"] == tenths / 10


def test_the_command_imports_and_counts(riders, tmp_path):
    file = tmp_path / "lab.csv"
    file.write_text("participant,visit,vt1_power,vt2_power\nP-02,2,120,200\n")
    result = CliRunner().invoke(app, ["references", str(file), "--study", str(riders.path)])
    assert "2 new, 0 replacing" in result.stdout
    assert stored(riders, 3) == ["ventilatory threshold 1: 120 W", "ventilatory threshold 2: 200 W"]
