"""The pages in Chromium, opened from disk."""

import re
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from pipeline.files import Workspace
from tests.support.data import daily_export, hours, publish, quick_settings, site, store
from tests.support.pages import charts_are_drawn, opened

pytestmark = pytest.mark.slow

NAME = "<script>alert(1)</script> SYNTHETIC"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("pages") / "relatórios de 2026")
    years = [hours(year=year, name=NAME) for year in range(2010, 2020)]
    years[4].columns["tmin"][4500] = -12
    store(workspace, *years, *(daily_export(site(number)) for number in range(2, 7)))
    publish(workspace, quick_settings(select={"states": ["MS"]}))
    return workspace


@pytest.fixture
def visit(browser, workspace):
    @contextmanager
    def visit(name, **options):
        with opened(browser, workspace.reports / name, **options) as page:
            yield page

    return visit


@pytest.mark.parametrize("width", [1280, 375])
def test_a_station_page_draws_every_chart_within_the_screens_width(visit, width):
    with visit("stations/Z001.html", width=width) as page:
        assert charts_are_drawn(page) == 6 * 5 + 2
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert page.inner_text("h1") == f"{NAME} (Z001)"
        assert "Synthetic data" in page.inner_text(".banner")
        page.click("[data-unfold]")
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert "rejected" in page.inner_text("#tmin .reviews")
        assert page.locator("#tmin .reviews tr:has(td:text-is('-12.0')) .spark circle").count() == 1


@pytest.mark.parametrize(("width", "most"), [(1280, 7500), (375, 12_500)])
def test_a_station_page_is_short_with_its_answers_and_the_comparison_in_view(visit, width, most):
    with visit("stations/Z001.html", width=width) as page:
        assert page.evaluate("document.documentElement.scrollHeight") < most
        for name in ("rain", "tmax", "tmin", "gust", "rh_min", "pressure_max"):
            assert page.is_visible(f"#{name} .answer")
            assert page.locator(f"#{name} .comparison thead th:visible").all_inner_texts()[1:] == ["Gumbel", "BG"]
            assert "Ljung-Box" in page.inner_text(f"#{name} .comparison")
            assert not page.is_visible(f"#{name}-qq")


@pytest.mark.parametrize("width", [1280, 375])
def test_the_navigation_stays_in_sight_and_says_where_the_reader_is(visit, width):
    with visit("stations/Z001.html", width=width) as page:
        page.click("nav a[href='#gust']")
        page.wait_for_selector("nav a[href='#gust'][aria-current]")
        menu, heading = (page.locator(part).bounding_box() for part in ("nav", "#gust h2"))
        assert menu["y"] == 0
        assert menu["height"] <= heading["y"] < 150


def test_a_link_into_a_fold_opens_it(visit):
    with visit("regions/MS.html") as page:
        assert not page.is_visible("#tmin .levels")
        page.goto(f"{page.url}#tmin")
        page.wait_for_selector("#tmin .levels")


@pytest.mark.parametrize("width", [1280, 375])
def test_a_regional_report_opens_with_findings_and_charts_each_variable(visit, width):
    with visit("regions/MS.html", width=width) as page:
        assert page.locator("main section").first.get_attribute("id") == "findings"
        assert charts_are_drawn(page) == page.locator("#findings .pairs h3").count() > 3
        assert page.evaluate("document.documentElement.scrollWidth") == width


def test_a_charts_numbers_can_be_downloaded(visit, workspace):
    with visit("stations/Z002.html") as page, page.expect_download() as download:
        page.click("#rain-levels figcaption button")
        rows = pd.read_csv(download.value.path())
    levels = pd.read_csv(workspace.reports / "tables/return_levels.csv")
    expected = levels.query("station == 'Z002' and variable == 'rain' and model == 'bg'").iloc[-1]
    assert rows[rows.iloc[:, 0] == "BG"].iloc[-1, 1:5].tolist() == pytest.approx(
        [100, expected.level, expected.lower, expected.upper]
    )


def test_a_curve_is_drawn_where_its_axis_says_and_tells_its_value(visit, workspace):
    levels = pd.read_csv(workspace.reports / "tables/return_levels.csv")
    level = levels.query(
        "station == 'Z002' and variable == 'rain' and model == 'gev' and period_years == 50"
    ).level.item()
    with visit("stations/Z002.html") as page:
        for name in ("Gumbel", "BG", "Regional", "Observed"):
            page.click(f"#rain-levels .keys button:text-is('{name}')")
        plot = page.locator("#rain-levels .plot")
        plot.scroll_into_view_if_needed()
        labels = [(float(text.text_content()), text.bounding_box()) for text in plot.locator("[text-anchor=end]").all()]
        y = np.polyval(
            np.polyfit(*zip(*((value, box["y"] + box["height"] / 2) for value, box in labels), strict=True), 1), level
        )
        tick = plot.locator("[text-anchor=middle]:text-is('50')").bounding_box()
        page.mouse.move(tick["x"] + tick["width"] / 2, y)
        assert re.fullmatch(f"GEV.*: 50 → {level:.5g}", page.inner_text("#rain-levels output"))
        ring = plot.locator(".ring").bounding_box()
        assert ring["y"] + ring["height"] / 2 == pytest.approx(y, abs=2)


@pytest.mark.parametrize("name", ["stations/Z002.html", "regions/MS.html"])
def test_printing_includes_what_is_folded_away_and_then_folds_it_again(visit, name):
    unseen = "document.querySelectorAll('details:not([open]), .chart:not(:has(.data))').length"
    with visit(name) as page:
        folded = page.locator("details:not([open])").count()
        page.evaluate(f"addEventListener('beforeprint', () => window.unseen = {unseen})")
        paper = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", page.pdf(prefer_css_page_size=True))
        assert [float(points) * 25.4 / 72 for points in paper.groups()] == pytest.approx([210, 297], abs=1)
        assert page.evaluate("unseen") == 0
        assert page.locator("details:not([open])").count() == folded > 0


@pytest.mark.parametrize("name", ["stations/Z001.html", "regions/MS.html"])
def test_on_paper_no_table_is_cut_and_headings_are_plain_text(visit, name):
    with visit(name) as page:
        page.click("[data-unfold]")
        page.emulate_media(media="print")
        widths = page.eval_on_selector_all(".scroll", "all => all.map(one => one.scrollWidth - one.clientWidth)")
        assert max(widths) <= 1
        # Chromium repeats a table's headings on each sheet, but without their buttons.
        assert page.eval_on_selector_all("th button", "all => all.every(one => !one.getClientRects().length)")


def test_on_a_phone_the_evidence_shows_its_outcome_without_scrolling_sideways(visit):
    with visit("stations/Z001.html", width=375) as page:
        page.click("[data-unfold]")
        edges = page.eval_on_selector_all(".stacked td", "all => all.map(one => one.getBoundingClientRect().right)")
        assert 100 < max(edges) <= 375
        assert page.locator("#tmin .reviews td.text").first.is_visible()


def test_tables_read_without_javascript(visit):
    with visit("regions/MS.html", scripts=False) as page:
        for name in ("rain", "tmax", "tmin"):
            page.click(f"#{name} > summary")
            assert page.locator(f"#{name} .levels tbody tr:visible").count() == 6


def test_the_index_searches_and_leads_on(visit):
    with visit("index.html") as page:
        page.fill("input[type=search]", "z004")
        page.click("tbody tr:visible th a")
        assert page.url.endswith("stations/Z004.html")


def test_a_self_contained_page_works_alone(browser, tmp_path):
    store(workspace := Workspace(tmp_path), daily_export(site()))
    publish(workspace, quick_settings(variables=["rain"], select={"all": True}, report={"self_contained": True}))
    sent = shutil.copy(workspace.reports / "stations/Z001.html", tmp_path / "sent.html")
    shutil.rmtree(workspace.reports)
    with opened(browser, sent) as page:
        assert charts_are_drawn(page) == 5 + 2


def test_the_page_of_a_users_own_maxima_keeps_its_title_as_text(browser, command, tmp_path):
    title = "<a href='x'>flow</a>"
    (tmp_path / "own.csv").write_text("\n".join([title, *(str(i**1.3) for i in range(20))]), encoding="utf-8")
    assert command("fit", "own.csv", "--html", "own.html").code == 0
    with opened(browser, tmp_path / "own.html") as page:
        assert charts_are_drawn(page) == 5
        assert (page.inner_text("h1"), page.locator("a").count()) == (title, 0)
