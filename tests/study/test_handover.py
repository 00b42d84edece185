from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import dashboard
from dashboard.launcher import STUDY_VARIABLE
from engine.errors import InputError
from engine.study.account import Account
from engine.study.administration.users import set_roles
from engine.study.enrolment.handover import TRIES_BEFORE_WAIT, WAIT_S, Screen, Task, screen_of
from tests.support.consent import add_consented
from tests.support.team import pretend_signed_in

TASKS = [Task(vigilance=False, name="sleep")]


@pytest.fixture
def screen(study):
    screen = Screen()
    screen.set_pin("2468", repeated="2468")
    screen.hand_over(study, "P-01", 1, TASKS)
    return screen


def test_only_the_pin_takes_the_screen_back_and_it_serves_again(screen, study):
    for wrong in ("", "2469", "24680", "é"):
        with pytest.raises(InputError, match="not the PIN"):
            screen.take_back(wrong)
    assert screen.handover.participant == "P-01"
    screen.take_back("2468")
    assert screen.handover is None
    screen.hand_over(study, "P-02", 1, TASKS)
    assert screen.handover.participant == "P-02"


def test_neither_the_pin_nor_the_participant_changes_during_a_hand_over(screen, study):
    with pytest.raises(InputError, match="already handed over"):
        screen.set_pin("1111", repeated="1111")
    with pytest.raises(InputError, match="already handed over"):
        screen.hand_over(study, "P-02", 1, TASKS)


def test_repeated_wrong_pins_bring_a_wait(screen, monkeypatch):
    monkeypatch.setattr("engine.study.enrolment.handover.monotonic", lambda: 100)
    for _ in range(TRIES_BEFORE_WAIT):
        with pytest.raises(InputError, match="not the PIN"):
            screen.take_back("0000")
    with pytest.raises(InputError, match="Try again in 30 s"):
        screen.take_back("2468")
    monkeypatch.setattr("engine.study.enrolment.handover.monotonic", lambda: 100 + WAIT_S)
    screen.take_back("2468")
    assert screen.handover is None


@pytest.mark.parametrize(("pin", "repeated"), [("123", "123"), ("abcd", "abcd"), ("1234", "1243"), ("", "")])
def test_without_a_usable_pin_the_screen_is_not_handed_over(study, pin, repeated):
    screen = Screen()
    with pytest.raises(InputError):
        screen.set_pin(pin, repeated=repeated)
    with pytest.raises(InputError, match="Set a PIN first"):
        screen.hand_over(study, "P-01", 1, TASKS)


def test_a_hand_over_and_its_pin_belong_to_one_account(study, monkeypatch):
    monkeypatch.setattr("engine.study.enrolment.handover._screens", {})
    monkeypatch.setenv(STUDY_VARIABLE, str(study.path))
    add_consented(study)
    for email, pin in (("a@example.org", "2468"), ("b@example.org", "1357")):
        set_roles(study, email, ["coordinator"])
        screen_of(Account(study.database, email)).set_pin(pin, repeated=pin)
    account = Account(study.database, "a@example.org")
    screen_of(account).hand_over(study.used_by(account), "P-01", 1, TASKS)

    def tab_of(email):
        pretend_signed_in(monkeypatch, email)
        tab = AppTest.from_file(Path(dashboard.__file__).with_name("app.py"), default_timeout=60).run()
        assert not tab.exception
        return tab

    other = tab_of("b@example.org")
    assert ([title.value for title in other.title], len(other.radio)) == (["Overview"], 0)
    own = tab_of("a@example.org")
    assert own.radio
    next(box for box in own.text_input if box.label == "PIN").set_value("1357")
    next(button for button in own.button if button.label == "Take the screen back").click().run()
    assert "not the PIN" in own.error[0].value
