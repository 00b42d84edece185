import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from engine import Study
from engine.models import held_out
from engine.models.fitting import Fitting
from engine.models.spec import TrainingSpec
from engine.models.validation import validate
from engine.store.copies import finished_folds_folder, leftovers
from engine.study.analysis import updating
from engine.study.analysis.updating import analyse_stale, stale_sessions, step_results
from engine.study.recordings.session_data import load_sessions
from engine.study.recordings.sessions import set_stages
from engine.study.settings import AnalysisSettings, save_settings
from engine.study.steps import all_steps
from tests.support.forking import fork
from tests.support.job_samples import analyse_and_die, validate_and_die
from tests.support.model_tables import graded
from tests.support.pages import new_tab, open_page, use_study
from tests.support.recordings import STAGES, add_ride, ride_intervals

SPEC = TrainingSpec(model="ordinal", permutations=2)


@pytest.fixture(scope="module")
def unanalysed(tmp_path_factory):
    path = tmp_path_factory.mktemp("jobs") / "study.duckdb"
    with Study.open(path) as study:
        for number in range(3):
            add_ride(study, f"P-{number}", seed=number)
    return path


@pytest.fixture
def rides(unanalysed, tmp_path):
    with Study.open(shutil.copy(unanalysed, tmp_path / "rides.duckdb")) as study:
        yield study


def counted(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(1) or real(*given))
    return calls


def run_until_killed(work, *arguments):
    process = fork(work, *arguments)
    process.join()
    assert process.exitcode == -signal.SIGKILL


def test_a_killed_analysis_goes_on_from_its_saved_batches(unanalysed, rides, tmp_path, monkeypatch):
    path = shutil.copy(unanalysed, tmp_path / "killed.duckdb")
    run_until_killed(analyse_and_die, path)
    computed = counted(monkeypatch, updating, "_compute")
    with Study.open(path) as study:
        assert analyse_stale(study) == len(computed) == 1
        assert all(step_results(study, step).equals(step_results(rides, step)) for step in all_steps())


def test_a_killed_validation_goes_on_from_its_finished_folds(study_path, monkeypatch):
    fitting = Fitting(folder=finished_folds_folder(study_path))
    run_until_killed(validate_and_die, SPEC, fitting.folder)
    [kept] = leftovers(study_path)
    assert (kept.stat().st_mode | kept.parent.stat().st_mode) & 0o077 == 0
    assert not [code for code in graded().rows["participant"] if f'"{code}"' in kept.read_text()]
    kept.write_bytes(kept.read_bytes() + b'\n[6, {"truth": [0, ')
    fits = counted(monkeypatch, held_out, "_fitted")
    whole, total = validate(graded(), SPEC), len(fits)
    assert validate(graded(), SPEC, fitting=fitting) == whole
    assert len(fits) - total == total - 6
    assert not fitting.folder.exists()


@pytest.mark.parametrize("changed", ["data", "spec", "version"])
def test_folds_of_another_run_are_not_used(tmp_path, monkeypatch, changed):
    table, spec, fitting = graded(), TrainingSpec(model="ordinal"), Fitting(folder=tmp_path / "folds")
    with pytest.raises(ZeroDivisionError):
        validate(table, spec, fitting=fitting, progress=lambda done, _: 1 / (done - 1))
    if changed == "data":
        table = replace(table, rows=table.rows.assign(noise=table.rows["noise"] + 1e-13))
    elif changed == "spec":
        spec = TrainingSpec(model="ordinal", seed=1)
    else:
        monkeypatch.setattr("engine.models.fitting.__version__", "99")
    fits = counted(monkeypatch, held_out, "_fitted")
    with pytest.raises(ZeroDivisionError):
        validate(table, spec, fitting=fitting, progress=lambda done, _: 1 / (done - 1))
    assert len(fits) == 1


def test_two_tabs_share_one_analysis_and_one_session_does_not_wait_for_it(rides, monkeypatch):
    computed, begun, seen = counted(monkeypatch, updating, "_compute"), threading.Event(), threading.Event()
    with ThreadPoolExecutor() as tabs:
        first = tabs.submit(analyse_stale, rides, progress=lambda *_: (begun.set(), seen.wait(60)))
        assert begun.wait(60)
        assert len(step_results(rides, "quality", session_id=3)) == 1
        assert 2 in stale_sessions(rides)
        second = tabs.submit(analyse_stale, rides, progress=lambda *_: seen.set())
        assert (first.result(), second.result()) == (3, 0)
    assert seen.is_set()
    assert len(computed) == 3 + 1


def test_changes_during_an_analysis_are_caught_up_with(rides):
    def change(done, total):
        if (done, total) == (1, 3) and not changes:
            changes.append(set_stages(rides, 1, STAGES[:2]))
            save_settings(rides, AnalysisSettings.from_values({"window": {"step_s": 10}}))

    changes = []
    analyse_stale(rides, progress=change)
    assert not stale_sessions(rides)
    assert len(step_results(rides, "segments", session_id=1)) == 2


def test_a_batch_gives_each_session_its_own_beats_in_the_order_asked(rides):
    loaded = list(load_sessions(rides, [3, 99, 1]))
    assert [session.raw.rr_ms.tolist() for session in loaded] == [ride_intervals(n).tolist() for n in (2, 0)]
    assert [session.stages for session in loaded] == [tuple(STAGES)] * 2


def test_the_settings_page_says_what_it_computed_again(rides, monkeypatch):
    analyse_stale(rides)
    save_settings(rides, AnalysisSettings.from_values({"segment_dfa": {"max_scale": 12}}))
    use_study(rides, monkeypatch)
    page = open_page(new_tab(), "settings")
    assert [message.value for message in page.success] == ["Up to date. Computed for 3 sessions: segments."]
    assert not stale_sessions(rides)
