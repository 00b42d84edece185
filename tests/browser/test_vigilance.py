"""The vigilance task in recovery, while the recording goes on."""

from itertools import cycle

import numpy as np
from playwright.sync_api import expect

from engine import Study
from engine.study.enrolment.vigilance import save_run, stored_runs
from engine.study.recordings.session_data import load_beats
from tests.support.browser import served, visit
from tests.support.consent import add_consented
from tests.support.live import DELIBERATE_MS, RR_MS, button, shown, skip_to, start_replay
from tests.support.vigilance import answer_stimuli, sent_run, start_task, wait_until_saved


def test_presses_are_timed_and_lost_focus_is_void_while_no_beat_is_lost(page, study_path):
    with Study.open(study_path) as study:
        add_consented(study, "P-01", sex="male", age_years=30)
        save_run(study, "P-01", 1, "before", sent_run([150, 160, 170], form="practice"))
    with served(study_path) as url:
        start_replay(page, url)
        for stage in ("Rest", "Warm-up"):
            skip_to(page, stage)
        button(page, "STOP").click()
        button(page, "Go to recovery").dblclick()
        expect(shown(page, "stage")).to_have_text("Recovery")
        visit(page, f"{url}/visit?participant=P-01")
        expect(page.get_by_role("radio", name="Practice (15 s)")).to_be_checked()

        start_task(page)
        # A headless window never loses focus to another, but it does to a frame.
        page.evaluate("""() => document.querySelector(".vigilance-screen")
            .appendChild(document.createElement("iframe")).contentWindow.focus()""")
        expect(page.get_by_text("does not count: the window lost focus")).to_be_visible()

        start_task(page)
        page.get_by_role("button", name="STOP the load and the task").click()
        expect(page.get_by_text("does not count: the task was stopped early")).to_be_visible()

        start_task(page)
        page.reload()
        expect(page.get_by_text("does not count: the")).not_to_contain_text("stopped early")

        start_task(page)
        delays_ms = answer_stimuli(page, [320], touch=True)
        page.keyboard.press("Space")
        delays_ms += answer_stimuli(page, cycle([180, 260, 540]))
        wait_until_saved(page)
        expect(page.get_by_text("The practice is saved")).to_be_visible()

        page.goto(f"{url}/run")
        button(page, "Finish").click()
        page.wait_for_timeout(DELIBERATE_MS)
        button(page, "Confirm finish").click()
        expect(page.get_by_role("heading", name="Test saved")).to_be_visible()

    with Study.open(study_path) as study:
        unfocused, _stopped, reloaded, run = stored_runs(study, moment="after")
        assert study.database.count("markers", kind="stop") == 2
        (session,) = study.database.rows("sessions")
        beats = load_beats(study, session["session_id"])
    assert unfocused.void_reason == "the window lost focus"
    assert reloaded.void_reason is not None
    assert run.void_reason is None
    timed = [trial for trial in run.trials if trial.reaction_ms is not None]
    assert len(timed) == len(delays_ms) >= 3
    assert [trial.input for trial in timed[:2]] == ["touch", "keyboard"]
    error_ms = np.median(np.abs(np.subtract([trial.reaction_ms for trial in timed], delays_ms)))
    print(f"Median error of {len(timed)} presses: {error_ms:.1f} ms")
    assert error_ms < 20
    assert run.score.false_starts == 1
    assert beats.end_s > 15
    assert not beats.after_gap[1:].any()
    np.testing.assert_array_equal(beats.rr_ms, RR_MS[: len(beats)])
