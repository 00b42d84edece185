import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Study
from engine.charts.load_profile import load_profile_chart
from engine.errors import ConflictError, InputError
from engine.formats.source import SourceFile
from engine.physiology.protocols import Protocol, RiderFacts, shipped_protocols
from engine.study.importing.request import ImportRequest, import_files
from engine.study.live.protocol_preview import describe_preview, preview_stages
from engine.study.live.protocol_rows import protocol_from_form, rows_from_steps
from engine.study.live.protocols import (
    copy_of,
    get_protocol,
    protocol_labels,
    protocol_toml,
    read_protocol_file,
    save_protocol,
    study_protocols,
)

SHIPPED = shipped_protocols()
STEP = SHIPPED["step"]
OURS = STEP.model_copy(update={"name": "ours"})
WOMAN = RiderFacts(sex="female", weight_kg=60, threshold2_power_w=200)


def retitled(title):
    return OURS.model_copy(update={"title": title})


def through_form(protocol, row=0, **cells):
    rows = rows_from_steps(protocol.steps)
    for column, cell in cells.items():
        rows.loc[row, column] = cell
    return protocol_from_form(protocol.model_dump(exclude={"steps"}), rows)


def test_each_changed_save_is_a_new_version_listed_after_the_shipped(study):
    save_protocol(study, OURS)
    assert save_protocol(study, OURS, based_on=1).version == 1
    assert len(set(protocol_labels(study_protocols(study)).values())) == len(SHIPPED) + 1
    save_protocol(study, retitled("Second"), based_on=1)
    assert list(study_protocols(study)) == [*SHIPPED, "ours"]
    assert (get_protocol(study, "ours").title, get_protocol(study, "ours").version) == ("Second", 2)
    with pytest.raises(InputError, match=r"no protocol 'our'.*step.*ours"):
        get_protocol(study, "our")


def test_a_shipped_name_a_taken_name_and_an_outdated_version_are_refused(study):
    with pytest.raises(InputError, match="comes with Exertlab"):
        save_protocol(study, STEP, based_on=1)
    save_protocol(study, OURS)
    save_protocol(study, retitled("First tab"), based_on=1)
    for based_on in (None, 1):
        with pytest.raises(ConflictError):
            save_protocol(study, retitled("Second tab"), based_on=based_on)
    assert study.database.count("definitions") == 2


def test_copies_get_names_of_their_own(study):
    assert [save_protocol(study, copy_of(study, STEP)).name for _ in range(2)] == ["step-2", "step-3"]


def test_a_session_imported_with_an_own_protocol_keeps_the_version_it_ran(study_path, tmp_path):
    (ride := tmp_path / "ride.txt").write_text("790\n810\n" * 600)
    with Study.open(study_path) as study:
        save_protocol(study, OURS)
    import_files(study_path, ImportRequest(files=[ride], protocol="ours", sex="female"))
    with Study.open(study_path) as study:
        before = study.database.rows("sessions"), study.database.rows("stages")
        save_protocol(study, through_form(OURS, duration="1:00"), based_on=1)
        assert (study.database.rows("sessions"), study.database.rows("stages")) == before
    assert Protocol.model_validate_json(before[0][0]["protocol_definition"]) == OURS


@pytest.mark.parametrize("protocol", SHIPPED.values(), ids=SHIPPED)
def test_the_form_and_the_file_lose_nothing(protocol):
    assert through_form(protocol) == protocol
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
        content = protocol_toml(protocol).replace("\n", "\r\n").encode(encoding)
        assert read_protocol_file(SourceFile("p.toml", content)) == protocol


@given(st.text(st.characters(codec="utf-8", exclude_characters="\ufeff"), min_size=1, max_size=100))
def test_any_title_survives_the_file(title):
    assert read_protocol_file(SourceFile("p.toml", protocol_toml(retitled(title)).encode())).title == title


@given(st.sampled_from(["load", "rise", "duration"]), st.text("0123456789.,:/()-%W toe", max_size=12))
def test_any_cell_is_kept_or_refused_by_its_step(column, text):
    try:
        protocol = through_form(STEP, 3, **{column: text})
    except InputError as error:
        message = str(error)
    else:
        assert through_form(protocol) == protocol
        return
    assert message.startswith("Step 4: ")


@pytest.mark.parametrize(
    ("cells", "powers_w"),
    [
        ({"load": "1,5", "unit": "W/kg", "rise": "0.25 W/kg"}, [90, 105]),
        ({"load": "50", "unit": "% of threshold 2", "rise": "5 %"}, [100, 110]),
        ({"load": "80 (40-120)", "rise": "10/20 W"}, [80, 90]),
    ],
)
def test_loads_are_typed_in_each_way(cells, powers_w):
    stages = preview_stages(through_form(STEP, 3, **cells), WOMAN, stages_reached=2)
    assert stages.query("phase == 'Exercise'")["power_w"].tolist() == powers_w


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"duration": "soon"}, "Step 3: “soon” is not a time"),
        ({"rating_at": "6:00"}, r"Step 3: Ask for RPE at \(s\) is 360"),
        ({"duration": None}, "Steps 3 and 4: only one step"),
        ({"load": "8 km/h"}, "Step 3: .* does not fit"),
        ({"load": "9000"}, "Step 3: .* the most is 2500 W"),
    ],
)
def test_a_mistake_names_its_step(cells, message):
    with pytest.raises(InputError, match=message):
        preview_stages(through_form(STEP, 2, **cells), WOMAN, stages_reached=2)


def test_a_new_row_goes_where_its_number_says():
    added = pd.DataFrame([{"step": 1.5, "phase": "Pause", "duration": "1 min"}, {"lactate": False}])
    rows = pd.concat([rows_from_steps(STEP.steps), added])
    steps = protocol_from_form({"name": "a", "title": "A"}, rows).steps
    assert [step.phase for step in steps[:3]] == ["seated", "pause", "rest"]
    assert len(steps) == 7


def test_the_profile_marks_ratings_and_lactate_on_the_load():
    stages = preview_stages(through_form(STEP, 3, lactate=True), WOMAN, stages_reached=2)
    assert "takes 32:00 min and reaches 80 W. Ratings: 4. Lactate samples: 2." in describe_preview(stages)
    _, ratings, lactate = load_profile_chart(stages).data
    assert list(ratings.y) == [65, 80, 45, 0]
    assert list(lactate.x) == [16, 19]


@pytest.mark.parametrize("content", [b"", b"rr\n800", b"\x00\x01\x02", b"#" * 1_000_001], ids=len)
def test_a_file_that_is_no_protocol_is_named(content):
    with pytest.raises(InputError, match=r"^p\.toml"):
        read_protocol_file(SourceFile("p.toml", content))


@pytest.mark.parametrize("protocol", SHIPPED.values(), ids=SHIPPED)
def test_each_shipped_protocol_has_a_profile_or_says_it_has_no_steps(protocol):
    stages = preview_stages(protocol, WOMAN, stages_reached=3)
    if protocol.steps:
        assert max(load_profile_chart(stages).data[0].y) > 0
    else:
        assert describe_preview(stages).startswith("No steps")
