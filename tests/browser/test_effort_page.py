import pandas as pd
from playwright.sync_api import expect

from tests.support.browser import choose, served, switch_view, visit


def test_the_demo_cohort_shows_every_view_and_then_one_rider(page, demo_path):
    with served(demo_path) as url:
        visit(page, f"{url}/effort")
        expect(page.get_by_role("heading", name="α1 falls as RPE rises in")).to_be_visible()
        expect(page.get_by_text("no evidence about real riders")).to_be_visible()
        for view, text in {
            "Correlation": "Spearman ρ of α1 with RPE",
            "Radial": "spirals inwards",
            "By rating": "near the aerobic threshold",
            "Heatmaps": "In seven bands",
            "Mixed model": "per RPE point",
            "Refit cut-offs": "participants they were not fitted to",
            "Accuracy": "Published, other riders",
        }.items():
            switch_view(page, view)
            expect(page.get_by_text(text).first).to_be_visible()

        with page.expect_download() as download:
            page.get_by_role("button", name="Download CSV").click()
        overall = pd.read_csv(download.value.path()).iloc[-1]
        agreement = page.get_by_test_id("stMetric").filter(has_text="Fatigue class agrees")
        expect(agreement).to_contain_text(f"{overall['accuracy_no_cool_down_pct']:.1f} %")
        page.get_by_text("Options", exact=True).click()
        page.get_by_text("Count cool-down").click()
        expect(agreement).to_contain_text(f"{overall['accuracy_pct']:.1f} %")

        choose(page, "Show", "One participant")
        expect(page.get_by_text("segments in 1 session")).to_be_visible()
        expect(page.get_by_text("Refit cut-offs")).to_have_count(0)


def test_a_study_without_ratings_shows_power_and_heart_rate_and_says_why(page, actes_path):
    with served(actes_path) as url:
        visit(page, f"{url}/effort")
        expect(page.get_by_text("no RPE to compare with")).to_be_visible()
        expect(page.get_by_role("heading", name="α1 falls as power rises in")).to_be_visible()
        expect(page.locator(".xtitle")).to_have_text(["Power (W)", "Heart rate (bpm)", "Participant"])
        choose(page, "α1 against", "Heart rate")
        expect(page.get_by_role("heading", name="α1 falls as heart rate rises in")).to_be_visible()


def test_an_empty_study_points_to_import(page, study_path):
    with served(study_path) as url:
        visit(page, f"{url}/effort")
        expect(page.get_by_role("link", name="Import recordings")).to_be_visible()
