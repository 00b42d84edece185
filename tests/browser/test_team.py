"""Signing in to a study that is served to a team, through a mock provider."""

from functools import cache
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from dashboard.navigation import VIEWS
from engine import Study
from engine.study.info import name_study
from tests.support.browser import new_context, open_from_menu, visit
from tests.support.consent import add_consented
from tests.support.team import PAGES_OF, UNVERIFIED, add_team, email_of, served_to_team, sign_in

STUDY_NAME, CODE = "Quokka trial", "ZX-4711"
SECRETS = [STUDY_NAME, CODE, "administrator@example.org"]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    path = tmp_path_factory.mktemp("team") / "study.duckdb"
    with Study.open(path) as study:
        name_study(study, STUDY_NAME)
        add_consented(study, CODE)
        add_team(study)
    # Longer than httpx waits by default, so the first sign-in shows that a slow provider will do.
    with served_to_team(path, first_answer_after_s=6) as address:
        yield address


@pytest.fixture(scope="module")
def _tab(browser):
    """One tab throughout, so that Streamlit's scripts are fetched once."""
    context = new_context(browser)
    requested = []
    context.on("request", lambda request: requested.append(urlsplit(request.url)))
    yield context.new_page()
    context.close()
    assert {url.hostname for url in requested if url.scheme.startswith("http")} == {"127.0.0.1"}


@pytest.fixture
def tab(_tab):
    _tab.goto("about:blank")
    _tab.context.clear_cookies()
    return _tab


@pytest.fixture(scope="module")
def cookies_of(_tab, url):
    """Signs a role in, the first time that it is asked for: each sign-in costs two loads of the dashboard."""

    @cache
    def signed_in(role):
        _tab.context.clear_cookies()
        sign_in(_tab, url, email_of(role).title())
        return _tab.context.cookies()

    return signed_in


def listen(tab):
    """Everything that the server sends the page from now on."""
    received = bytearray()
    tab.on("websocket", lambda socket: socket.on("framereceived", received.extend))
    return received


def leaked(received):
    return [secret for secret in SECRETS if secret.encode() in received]


def menu(tab):
    return set(tab.locator(".st-key-menu a p").all_text_contents())


@pytest.mark.parametrize(
    ("role", "forbidden"),
    [
        ("coordinator", "users"),
        ("clinician", "run"),
        ("researcher", "participant"),
        ("administrator", "participants"),
    ],
)
def test_each_role_gets_its_pages_and_no_others(tab, url, cookies_of, role, forbidden):
    tab.context.add_cookies(cookies_of(role))
    received = listen(tab)
    visit(tab, f"{url}/{forbidden}")
    assert menu(tab) == {VIEWS[path].title for path in PAGES_OF[role]}
    expect(tab.get_by_test_id("stSidebar")).to_contain_text(role.capitalize())
    expect(tab.get_by_role("heading", name="Not one of your pages")).to_be_visible()
    # The sidebar has the study's name, which shows that the frames can be searched.
    assert set(leaked(received)) - {email_of(role)} == {STUDY_NAME}


def test_visitors_without_a_role_get_no_data(tab, url):
    received = listen(tab)
    visit(tab, f"{url}/participant")
    assert tab.get_by_role("button", name="Sign in").is_visible()
    assert tab.get_by_role("dialog").count() == 0
    for account, message in [("stranger@example.org", "has no role"), (UNVERIFIED, "no verified e-mail")]:
        sign_in(tab, url, account)
        expect(tab.get_by_test_id("stAlert")).to_contain_text(message)
        assert menu(tab) == set()
        assert tab.request.put(f"{url}/_stcore/upload_file/a/b").text().startswith("This is not for you")
        tab.context.clear_cookies()
    assert b"has no role" in received
    assert leaked(received) == []
    assert tab.request.get(f"{url}/_stcore/metrics").status == 403


def test_a_download_is_for_its_own_account_until_it_signs_out(tab, url, cookies_of):
    researchers_cookies, own_cookies = cookies_of("researcher"), cookies_of("administrator")
    tab.context.add_cookies(own_cookies)
    visit(tab, f"{url}/nowhere")
    expect(tab.get_by_role("heading", name="No such page")).to_be_visible()
    assert tab.get_by_role("dialog").count() == 0
    visit(tab, f"{url}/overview")
    expect(tab).to_have_title("Overview")
    open_from_menu(tab, "Users")
    with tab.expect_download() as started:
        tab.get_by_role("button", name="Download CSV").click()
    assert "clinician@example.org" in started.value.path().read_text(encoding="utf-8")
    link = started.value.url

    def status_with(cookies):
        tab.context.clear_cookies()
        tab.context.add_cookies(cookies)
        return tab.request.get(link).status

    assert [status_with(cookies) for cookies in ([], researchers_cookies, own_cookies)] == [403, 403, 200]
    tab.get_by_role("button", name="Sign out").click()
    tab.get_by_role("button", name="End session").click()
    expect(tab.get_by_role("button", name="Sign in")).to_be_visible()
    assert status_with(own_cookies) == 403
