import json
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from engine.errors import InputError
from engine.formats.source import SourceFile
from engine.spreadsheet import to_csv
from engine.study.importing.single_file import analyse_file
from engine.study.settings import AnalysisSettings
from tests.support.command import EXERTLAB, exertlab, results
from tests.support.help_imports import help_imports
from tests.support.recordings import ride_intervals, rr_file


def test_alpha1_falls_with_power_on_actes(actes_path):
    segments = results("segments", actes_path)
    assert {"phase", "power_w", "mean_hr", "alpha1", "rpe"} <= set(segments)
    loaded = segments[segments["power_w"] > 0].groupby("participant")
    spearman = loaded.apply(lambda rider: rider["alpha1"].corr(rider["power_w"], method="spearman"))
    assert len(spearman) >= 12
    assert (spearman < -0.5).sum() >= len(spearman) - 1
    assert {"participant", "status", "beats", "artifact_pct"} <= set(results("sessions", actes_path))


def test_every_strap_recording_analyses(real_data):
    rides = sorted((real_data / "strap_cycling").glob("*.txt"))
    assert len(rides) >= 8
    for ride in rides:
        analysis = analyse_file(SourceFile.from_path(ride), AnalysisSettings())
        assert analysis["beats"] == len(ride.read_text().split())
        assert pd.DataFrame(analysis["alpha1"])["alpha1"].between(0.1, 2).mean() > 0.5


def test_inspect_and_analyze_print_strict_json(tmp_path):
    rr_ms, path = ride_intervals(), tmp_path / "ride.txt"
    path.write_bytes(rr_file(rr_ms).content)
    described = json.loads(exertlab("inspect", path, "--json", fresh=True).stdout)
    assert (described["kind"], described["n"], described["sum_s"]) == (
        "rr",
        1300,
        pytest.approx(rr_ms.sum() / 1000),
    )
    analysis = json.loads(exertlab("analyze", path, "--json", fresh=True).stdout, parse_constant=pytest.fail)
    assert analysis["hrv"]["mean_nn_ms"] == pytest.approx(rr_ms.mean())
    assert analysis["alpha1"][0]["time_s"] == 60
    assert "α1: median" in exertlab("analyze", path).stdout


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("812\n", "1 beat"),
        ("800\n" * 500, "every interval is 800 ms"),
        ("no numbers\nhere at all\n", ""),
        ("800\n810\n" * 50 + "NaN\n800\n", "line 101"),
        ("800\n810\n" * 50 + "-790\n800\n", "line 101"),
    ],
    ids=["empty", "one beat", "constant", "text", "NaN", "negative"],
)
def test_a_hopeless_file_gets_one_plain_message_and_no_number(tmp_path, content, cause):
    (tmp_path / "bad.txt").write_text(content)
    done = exertlab("analyze", tmp_path / "bad.txt", "--json", check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert len(done.stderr.splitlines()) == 1
    assert "bad.txt" in done.stderr
    assert cause in done.stderr


def test_an_unknown_table_lists_the_known_ones(study):
    with pytest.raises(InputError, match="participants, sessions, segments"):
        study.results("segmnets")


def test_help_of_every_command_imports_no_scientific_library():
    commands, libraries = help_imports()
    assert {"", "serve", "import actes"} <= set(commands)
    assert libraries == []


def test_text_stays_text_in_a_spreadsheet():
    table = pd.DataFrame({"note": ["=1+1", "@x", "fine", None], "change": [-1.5, 0, 2, None]})
    assert to_csv(table).splitlines() == ["note,change", "'=1+1,-1.5", "'@x,0", "fine,2", ","]


@pytest.mark.parametrize(
    ("name", "message"), [("a" * 300, "too long"), ("~draft.duckdb", "There is no study")]
)
def test_a_study_path_that_the_system_refuses_gets_a_plain_message(name, message):
    done = exertlab("verify", "--study", name, check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert message in done.stderr


def test_the_study_may_also_be_named_before_the_command(tmp_path):
    done = exertlab("--study", tmp_path / "mine.duckdb", "verify", check=False)
    assert f"There is no study at {tmp_path / 'mine.duckdb'}" in done.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="Needs a device that is always full")
def test_output_to_a_full_disk_gets_a_plain_message():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*EXERTLAB, "--version"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (
        1,
        "Error: Reading or writing failed: No space left on device.\n",
    )
