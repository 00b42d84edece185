from dataclasses import replace

import pytest

from engine.errors import InputError
from engine.formats.actes import read_actes_folder
from engine.study.enrolment.participants import (
    Participant,
    add_participant,
    get_participant,
    participant_codes,
)
from engine.study.importing.actes import import_actes
from engine.study.info import mark_simulated
from tests.support.import_files import write_actes


def riders(tmp_path, ids, **options):
    return read_actes_folder(write_actes(tmp_path / "actes", ids, **options))


def test_a_rider_arrives_with_details_consent_and_thresholds(study, tmp_path):
    import_actes(study, riders(tmp_path, [3]))
    assert get_participant(study, "ACTES-03") == Participant(
        code="ACTES-03", age_years=15, weight_kg=53, height_cm=170, study_group="kayak"
    )
    assert study.database.row("consents", participant="ACTES-03")["basis"] == "source"
    thresholds = study.database.frame("reference_thresholds", columns=["kind", "threshold", "power_w"])
    assert thresholds.to_numpy().tolist() == [["ventilatory", 1, 103], ["ventilatory", 2, 203]]


def test_a_larger_folder_adds_only_the_new_riders(study, tmp_path):
    import_actes(study, riders(tmp_path, [1]))
    outcome = import_actes(study, riders(tmp_path, [1, 2]))
    assert [one.participant for one in outcome.imported] == ["ACTES-02"]
    assert outcome.skipped == ("ACTES-01 is already in the study, as visit 1 of ACTES-01.",)
    assert [study.database.count(table) for table in ("sessions", "consents")] == [2, 2]


def test_other_beats_under_a_known_id_are_not_a_second_visit(study, tmp_path):
    first, second = riders(tmp_path, [1, 2])
    outcome = import_actes(study, [first, replace(second, code=first.code)])
    assert "with other beats" in outcome.skipped[0]
    assert study.database.count("sessions") == 1


def test_a_rider_enrolled_beforehand_gets_the_session(study, tmp_path):
    add_participant(study, Participant(code="actes-01"))
    assert import_actes(study, riders(tmp_path, [1])).imported[0].participant == "actes-01"


def test_a_bad_last_rider_leaves_nobody_behind(study, tmp_path):
    with pytest.raises(InputError, match="ACTES-02: age_years"):
        import_actes(study, riders(tmp_path, [1, 2], last_age=500))
    assert participant_codes(study) == []
    assert study.database.count("beats") == 0


def test_the_demo_takes_no_real_riders(study, tmp_path):
    mark_simulated(study)
    with pytest.raises(InputError, match="never mixed"):
        import_actes(study, riders(tmp_path, [1]))
