import json
import re
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from engine import Study
from engine.formats.detect import read_recording
from engine.formats.source import SourceFile
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.recordings.session_data import load_beats
from tests.support.command import EXERTLAB, exertlab
from tests.support.consent import add_consented
from tests.support.killing import start_command
from tests.support.recordings import ride_intervals, rr_file

RR_MS = ride_intervals(beats=6000)


@pytest.fixture
def record(study, study_path, tmp_path):
    """The arguments that replay RR_MS for a participant."""
    add_consented(study, "P-01", sex="female")
    add_participant(study, Participant(code="P-02"))
    study.close()
    (tmp_path / "ride.txt").write_bytes(rr_file(RR_MS).content)
    return [
        "record",
        "--participant",
        "P-01",
        "--replay",
        tmp_path / "ride.txt",
        "--json",
        "--study",
        study_path,
    ]


def saved_counts(text):
    return [json.loads(line)["saved_beats"] for line in text.splitlines() if line.endswith("}")]


def test_a_replay_is_recorded_whole_and_analysed(record, study_path):
    done = exertlab(*record, "--protocol", "step", "--speed", 1500, fresh=True)
    assert "screening has not been done" in done.stderr
    counts = saved_counts(done.stdout)
    assert counts == sorted(counts)
    assert counts[-1] == len(RR_MS)
    with Study.open(study_path) as study:
        np.testing.assert_array_equal(load_beats(study, 1).rr_ms, RR_MS)
        assert study.results("sessions")[["status", "simulated"]].to_numpy().tolist() == [["complete", True]]
        assert study.results("segments")["power_w"].dropna().tolist()[:3] == [45, 65, 80]


def kill_again_and_again(arguments, study_path, moments_s):
    """One recording for each moment, all into this study. Returns the beats that each reported saved."""
    output, reported = study_path.with_suffix(".txt"), []
    for session_id, moment_s in enumerate(moments_s, start=1):
        process = start_command(*arguments, "--study", study_path, "--speed", 200, output=output)
        while not output.read_text() and process.is_alive():
            time.sleep(0.01)
        time.sleep(moment_s)
        process.kill()
        process.join()
        reported.append(saved_counts(output.read_text())[-1])
        with Study.open(study_path) as study:
            stored_ms = load_beats(study, session_id).rr_ms
            assert study.database.row("sessions", session_id=session_id)["status"] == "interrupted"
        assert len(stored_ms) >= reported[-1]
        np.testing.assert_array_equal(stored_ms, RR_MS[: len(stored_ms)])
    return reported


def test_after_kill_9_at_20_random_moments_every_beat_reported_saved_is_in_the_study(record, study_path):
    # Four studies side by side, since a recording mostly waits.
    studies = [shutil.copy(study_path, study_path.with_stem(f"copy-{number}")) for number in range(4)]
    moments_s = np.random.default_rng(3).uniform(0.4, 1.6, (4, 5))
    with ThreadPoolExecutor(4) as pool:
        reported = np.array(list(pool.map(kill_again_and_again, [record[:-2]] * 4, studies, moments_s)))
    assert reported.size == 20
    assert (reported > 0).sum() >= 3


def test_ctrl_c_ends_the_test_with_everything_saved(record, study_path):
    words = [*EXERTLAB, *map(str, record), "--speed", "20"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, text=True) as process:
        while not saved_counts(process.stdout.readline())[0]:
            pass
        process.send_signal(signal.SIGINT)
        last = saved_counts(process.stdout.read())[-1]
    assert process.returncode == 0
    with Study.open(study_path) as study:
        assert study.results("sessions")[["status", "beats"]].to_numpy().tolist() == [["complete", last]]


def test_a_full_disk_gives_a_loud_warning_an_intact_study_and_the_other_beats(
    record, study_path, tmp_path, monkeypatch
):
    resource = pytest.importorskip("resource", reason="file sizes cannot be limited on this system")
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (120_000, 120_000))

    done = exertlab(*record, "--speed", 1000, check=False, preexec_fn=fill_disk)
    assert done.returncode == 1
    assert "WARNING: NOT SAVING" in done.stderr
    rescued = read_recording(SourceFile.from_path(re.search(r"are in (\S+\.csv)", done.stderr)[1])).beats
    with Study.open(study_path) as study:
        stored = load_beats(study, 1)
        assert study.results("sessions")["status"].tolist() == ["interrupted"]
    assert len(stored) == saved_counts(done.stdout)[-1] > 0
    np.testing.assert_array_equal(np.concatenate([stored.rr_ms, rescued.rr_ms]), RR_MS)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (["--participant", "nobody"], "no participant 'nobody'"),
        (["--participant", "P-02"], "No consent"),
        (["--protocol", "ramp"], "weight"),
        (["--speed", "0"], "speed is 0"),
    ],
)
def test_a_test_that_cannot_start_leaves_no_session(record, study_path, extra, cause):
    done = exertlab(*record, *extra, check=False)
    assert done.returncode == 1
    assert cause in done.stderr
    with Study.open(study_path) as study:
        assert study.database.count("sessions") == 0
