"""The coordinator's whole job, as the guide tells it: from an empty study to a saved and backed-up test."""

import shutil
from datetime import date

from playwright.sync_api import expect

from engine.physiology.questionnaires import shipped_questionnaires
from engine.store.copies import CopyKind, copy_kind, kept_copies
from engine.study.enrolment.consent import current_consent
from engine.study.enrolment.questionnaires import visit_responses
from engine.study.enrolment.vigilance import valid_run
from engine.study.handle import Study
from engine.study.recordings.session_data import load_beats, load_stages
from tests.support.browser import choose, open_from_menu, press, served, settle, switch_view, visit
from tests.support.live import DELIBERATE_MS, button, shown, skip_to

FORMS = shipped_questionnaires()
NOTE = "<b>x</b> **x** ![](x) '; DROP TABLE =1+1"
CONSENT_TEXT = "You will ride a bike until you are tired."
OTHER, PIN = "OTHER-77", "2468"


def click(page, name):
    page.get_by_role("button", name=name).first.click()


def see(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def heading(page, name):
    expect(page.get_by_role("heading", name=FORMS[name].title, exact=True)).to_be_visible()


def field(page, item):
    return page.locator(f"[class*=st-key-questions_] [class*='-{item.key} ']")


def plain_answers(name):
    """Every required answer of a form, and none that fails a check."""
    answers = {}
    for item in FORMS[name].items:
        if item.required and item in FORMS[name].shown_items(answers):
            tried = {
                "yes_no": [False, True],
                "number": [item.lowest, item.highest],
                "time": ["22:30"],
                "text": [NOTE],
            }
            options = tried.get(item.kind) or [option.value for option in item.options]
            answers[item.key] = next(
                one for one in options if not (item.fails_if and item.fails_if.met_by(one))
            )
    return answers


def give(page, name, answers):
    items = {item.key: item for item in FORMS[name].items}
    for key, answer in answers.items():
        item = items[key]
        if item.kind in ("choice", "yes_no"):
            field(page, item).get_by_role("radiogroup").get_by_text(
                item.answer_text(answer), exact=True
            ).click()
        else:
            box = field(page, item).locator("input")
            box.fill(str(answer))
            box.blur()


def complete(page, name, answers):
    heading(page, name)
    give(page, name, answers)
    click(page, "Submit")


def key_in(page, name, digits):
    heading(page, name)
    settle(page)
    page.get_by_text("Key in from paper").click()
    page.get_by_label("answers in order").fill(digits)
    page.keyboard.press("Enter")
    expect(page.locator("[class*=st-key-questions_] input:checked")).to_have_count(len(FORMS[name].items))
    click(page, "Submit")


def expect_handed_over(page, name):
    heading(page, name)
    settle(page)
    expect(page.locator(".st-key-menu")).to_have_count(0)
    assert OTHER not in page.content() + page.url


def take_back(page, pin):
    page.get_by_label("PIN", exact=True).fill(pin)
    click(page, "Take the screen back")


def fill(page, label, text):
    box = page.get_by_label(label, exact=True)
    box.fill(text)
    box.blur()


def set_up_the_study(page):
    fill(page, "Study name", "Pilot")
    press(page, "Start the study")
    page.get_by_role("link", name="Set the consent text and forms").click()
    press(page, "Add the consent text")
    page.get_by_role("textbox", name="Consent text").fill(CONSENT_TEXT)
    press(page, "Save the text")


def add(page, code, **details):
    open_from_menu(page, "Overview")
    press(page, "Enrol a participant")
    for label, text in {"Study code": code, **details}.items():
        page.get_by_role("textbox", name=label, exact=True).fill(text)
    press(page, "Add participant")


def consent(page):
    for question in ("I agree to take part", "My data may be reused", "I want to be told"):
        page.get_by_role("radiogroup", name=question).get_by_text("Yes").click()
    page.get_by_label("Consent taken by").fill("Coordinator")
    press(page, "Record consent")


def enrol_someone_else_from_paper(page):
    add(page, OTHER)
    page.get_by_role("radiogroup").get_by_text("On the site's paper form").click()
    settle(page)
    page.get_by_role("radiogroup", name="under 18").get_by_text("No").click()
    consent(page)


def enrol_and_screen(page):
    add(page, "P-01", **{"Name": NOTE, "Birth date": f"{date.today().year - 30}-01-01"})
    see(page, CONSENT_TEXT)
    consent(page)
    heading(page, "eligibility")
    expect(page.locator("[class*=st-key-questions_] input:checked")).to_have_count(0)
    complete(page, "eligibility", plain_answers("eligibility"))
    complete(page, "pre-test", plain_answers("pre-test"))


def fill_in_sleep_handed_over(page, url):
    heading(page, "sleep")
    left_open = page.context.new_page()
    left_open.goto(f"{url}/visit?participant={OTHER}")
    see(left_open, "Next: Eligibility")
    click(page, "Hand over to the participant")
    page.get_by_label("Choose a PIN").fill(PIN)
    page.get_by_label("The same PIN again").fill(PIN)
    click(page, "Hand over now")
    see(page, "Part 1 of 5")
    expect_handed_over(left_open, "sleep")
    left_open.close()

    answers = list(plain_answers("sleep").items())
    give(page, "sleep", dict(answers[:6]) | {"medicines": True, "medicine_names": NOTE, "coffee_cups": 31})
    click(page, "Submit")
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("from 0 to 30 cups")
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("Alcohol in a usual week")
    page.go_back()
    expect_handed_over(page, "sleep")
    page.goto(f"{url}/participant?participant={OTHER}")
    expect_handed_over(page, "sleep")
    page.reload()
    expect(page.get_by_label("Please name them")).to_have_value(NOTE)
    complete(page, "sleep", {key: answer for key, answer in answers[6:] if key != "medicines"})
    heading(page, "activity")
    expect(page.get_by_text("Time in bed")).to_have_count(0)

    page.get_by_text("For the coordinator").click()
    take_back(page, "1357")
    see(page, "That is not the PIN")
    take_back(page, PIN)
    see(page, "Next: Questionnaires")


def practise_vigilance(page):
    page.get_by_text("Practice (15 s)").click()
    settle(page)
    click(page, "Start the task")
    phase = "(document.querySelector('.vigilance-screen')?.dataset.phase ?? 'over').replace('waiting', '')"
    while page.wait_for_function(phase).json_value() == "stimulus":
        page.wait_for_timeout(200)
        page.keyboard.press("Space")
    see(page, "The practice is saved")


def run_a_short_test(page):
    click(page, "Go to the test")
    see(page, "Rider and protocol")
    choose(page, "Sex", "Female")
    switch_view(page, "Simulated rider")
    fill(page, "Speed (times real time)", "10")
    settle(page)
    click(page, "Connect")
    see(page, "Ready to start")
    fill(page, "Room temperature (°C)", "21")
    click(page, "Start the test")
    expect(shown(page, "stage")).to_have_text("Seated")
    for stage in ("Rest", "Warm-up", "Stage 1"):
        skip_to(page, stage)
    button(page, "4").click()
    expect(page.get_by_label("Stage to rate")).to_contain_text("Stage 1 · 65 W · RPE 4")
    button(page, "Finish").click()
    page.wait_for_timeout(DELIBERATE_MS)
    button(page, "Confirm finish").click()
    see(page, "Test saved: P-01, visit 1")
    click(page, "Continue the visit")


def test_a_new_participant_goes_from_the_door_to_the_bike_and_it_is_all_on_their_page(page, study_path):
    with served(study_path) as url:
        visit(page, url)
        set_up_the_study(page)
        enrol_someone_else_from_paper(page)
        enrol_and_screen(page)
        fill_in_sleep_handed_over(page, url)
        complete(page, "activity", plain_answers("activity"))
        key_in(page, "epworth", "3210 1211")
        key_in(page, "stress", "4" * 30)
        practise_vigilance(page)
        click(page, "Skip this step")
        run_a_short_test(page)
        see(page, "Next: Vigilance after")
        click(page, "Skip this step")
        complete(page, "post-test", plain_answers("post-test"))
        see(page, "Visit 1 of P-01 is complete")
        click(page, "Open the participant's page")
        expect(page.get_by_role("heading", name="Guided visit")).to_have_count(0)
        settle(page)
        # Epworth: 3+2+1+0+1+2+1+1. Stress: 22 items of 4 and 8 reversed to 1 make 96, and (96 − 30) / 90.
        for text in (
            "Consent given",
            "Eligibility: passed",
            "Pre-test check: passed",
            "11, mild",
            "0.73",
            "Reaction time",
        ):
            expect(page.get_by_test_id("stMain")).to_contain_text(text)
        page.get_by_text(f"{FORMS['sleep'].title}: answers").click()
        see(page, f"Please name them. — {NOTE}")
        press(page, "Open the session")
        see(page, "before 21 °C")
        open_from_menu(page, "Run a test")
        press(page, "Run another test")
        press(page, "Enrol someone new")
        see(page, "Enter a new participant's details")

    with Study.open(study_path) as study:
        responses = visit_responses(study, "P-01", 1)
        assert valid_run(study, "P-01", 1, "before").score.median_rt_ms >= 200
        assert [current_consent(study, code).text_version for code in (OTHER, "P-01")] == [None, 1]
        (session,) = study.database.rows("sessions", participant="P-01", visit=1, status="complete")
        stages = load_stages(study, session["session_id"])
        beats = load_beats(study, session["session_id"])
    assert [(stage.power_w, stage.rpe) for stage in stages if stage.rpe is not None] == [(65, 4)]
    (backup,) = kept_copies(study_path)
    assert copy_kind(backup, study_path) is CopyKind.AUTOMATIC
    with Study.open(shutil.copy(backup, study_path.with_name("restored.duckdb"))) as restored:
        assert len(load_beats(restored, session["session_id"])) == len(beats) > 0
    assert set(responses) == set(FORMS) - {"stress-simonetti"}
    assert all(response.completed_at for response in responses.values())
    assert responses["sleep"].answers == plain_answers("sleep") | {"medicines": True, "medicine_names": NOTE}
