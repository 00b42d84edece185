"""One test recorded by an app that stamps in UTC and by one that stamps in local time."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from engine.formats.source import SourceFile
from engine.study.enrolment.participants import Participant
from engine.study.importing.attachments import attach_file, zone_hours
from engine.study.importing.batch import preview_file
from engine.study.importing.imports import import_recording, plan_import
from engine.study.importing.targets import BatchPlan, suggest_target, zone_doubt
from engine.study.settings import AnalysisSettings
from tests.support.recordings import ride_intervals

LOCAL_START = datetime(2024, 7, 1, 10)


def polar_file(rr_ms):
    rows = [
        f"{(LOCAL_START + timedelta(milliseconds=at_ms)).isoformat(timespec='milliseconds')};{one:.0f}"
        for at_ms, one in zip(np.cumsum(rr_ms) - rr_ms[0], rr_ms, strict=True)
    ]
    text = "\n".join(["Phone timestamp;RR-interval [ms]", *rows, ""])
    return preview_file(SourceFile("polar_RR.txt", text.encode()), AnalysisSettings())


def logger_file(rr_ms, *, late_s, zone_h):
    start_ms = 1000 * (LOCAL_START.replace(tzinfo=UTC).timestamp() + late_s - 3600 * zone_h)
    rows = [
        f"{start_ms + at_ms - rr_ms[0]:.0f},{one:.0f},{at_ms:.0f}"
        for at_ms, one in zip(np.cumsum(rr_ms), rr_ms, strict=True)
    ]
    text = "\n".join(["timestamp, rr, since_start", *rows, ""])
    return preview_file(SourceFile("logger_RR.csv", text.encode()), AnalysisSettings())


def begin(study, file):
    return import_recording(study, plan_import(file.source, file.recording, Participant(code="P-01")))


def test_a_file_in_utc_is_pointed_to_its_visit_and_attached_without_the_hours(study):
    session_id = begin(study, polar_file(ride_intervals(1))).session_id
    second = logger_file(ride_intervals(2), late_s=40, zone_h=2)
    targets = BatchPlan(study).targets("P-01")
    assert suggest_target(second.recording, targets) is None
    assert "would overlap visit 1 if its clock were 2 h behind" in zone_doubt(second, targets)
    assert zone_doubt(logger_file(ride_intervals(2), late_s=86_400, zone_h=0), targets) is None
    attached = attach_file(study, session_id, second.recording, second.source)
    assert attached.offset_s == pytest.approx(40)
    assert "time zone" in attached.warnings[0]


def test_long_recordings_that_overlap_despite_the_zone_are_not_lined_up_silently(study):
    session_id = begin(study, polar_file(ride_intervals(1, beats=8000))).session_id
    second = logger_file(ride_intervals(2, beats=7000), late_s=600, zone_h=1)
    attached = attach_file(study, session_id, second.recording, second.source)
    assert attached.offset_s == pytest.approx(600 - 3600)
    assert "1 h behind" in attached.warnings[0]


def test_clocks_that_fit_best_as_they_are_raise_no_doubt():
    assert zone_hours(600, file_s=4200, session_s=4800) == 0
