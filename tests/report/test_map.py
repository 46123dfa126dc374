"""The map in Chromium, opened from disk, against the command `at`."""

import json
import re
import shlex
import shutil
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pandas as pd
import pytest

from pipeline.files import Workspace
from tests.support.network import run_network, store_network
from tests.support.pages import opened

pytestmark = pytest.mark.slow

ON_SCREEN = """([longitude, latitude]) => {
  const svg = document.getElementById("map-svg");
  svg.scrollIntoView({ block: "center" });
  const { x, y } = new DOMPoint(...atlas.project(longitude, latitude)).matrixTransform(svg.getScreenCTM());
  return [x, y];
}"""
FILLS = """([longitude, latitude]) => [...document.querySelectorAll("#map-surface path")]
  .filter((path) => path.isPointInFill(new DOMPoint(...atlas.project(longitude, latitude))))
  .map((path) => getComputedStyle(path).fill)"""
TABLES = """rows => Object.fromEntries(rows.map((row) =>
  [row.dataset.table, [...row.querySelectorAll("td")].map((cell) => cell.textContent).join(" ")]))"""


@pytest.fixture(scope="module")
def workspaces(tmp_path_factory):
    english = Workspace(tmp_path_factory.mktemp("map") / "en")
    store_network(english)
    run_network(english)
    portuguese = Workspace(shutil.copytree(english.root, english.root.with_name("pt")))
    run_network(portuguese, report={"language": "pt", "self_contained": True})
    shutil.rmtree(portuguese.reports / "assets")
    return {"en": english, "pt": portuguese}


@pytest.fixture
def visit(browser, workspaces):
    @contextmanager
    def visit(name="index.html", language="en", width=1280):
        with opened(browser, workspaces[language].reports / name, width) as page:
            page.wait_for_selector("#map[data-drawn]")
            yield page

    return visit


@contextmanager
def choosing(page):
    before = page.get_attribute("#place", "data-shown")
    yield
    page.wait_for_function(
        "before => document.getElementById('place').getAttribute('data-shown') !== before", arg=before
    )


def click_at(page, longitude, latitude):
    with choosing(page):
        page.mouse.click(*page.evaluate(ON_SCREEN, [longitude, latitude]))


def shown(page):
    texts = page.eval_on_selector_all("#place [data-table]", TABLES)
    return {name: re.findall(r"-?\d+\.\d", text.replace(",", ".")) for name, text in texts.items()}


def answered(found):
    """The JSON of `at` as the page's rows of figures."""
    rows = {name: one["return_levels"] for name, one in found["variables"].items()}
    for row in found["idf"]["depths"] + found["idf"]["short_durations"]["depths"]:
        minutes = row.get("duration_minutes") or 60 * row["duration_hours"]
        rows.setdefault(str(minutes), []).append(row | {"level": row["depth_mm"]})
    return {name: [f"{x[end]:.1f}" for x in row for end in ("level", "lower", "upper")] for name, row in rows.items()}


@pytest.mark.parametrize(("language", "name"), [("en", "index.html"), ("pt", "regions/MS.html")])
@pytest.mark.parametrize("width", [1280, 375])
def test_a_click_and_a_search_give_the_figures_of_the_command(visit, workspaces, command, language, name, width):
    def at(*arguments):
        return json.loads(command(*arguments, "--json", "--workspace", workspaces[language].root).out)

    with visit(name, language, width) as page:
        click_at(page, -53.66, -21.6)
        found = at("at", "--lat=-21.625", "--lon=-53.625")
        assert shown(page) == answered(found)
        assert at(*shlex.split(page.inner_text("#place-command"))[1:]) == found
        assert f"{found['altitude']:.0f} m" in page.inner_text("#place-where")

        page.fill("#map-search", "SIDROLANDIA")
        with choosing(page):
            page.press("#map-search", "Enter")
        assert page.inner_text("#place-name") == "Sidrolândia, MS"
        assert shown(page) == answered(at("at", "Sidrolândia, MS"))
        assert page.inner_text("#place td b").count(",") == (language == "pt")
        assert page.locator("#place .banner").is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == width


@pytest.mark.parametrize("shows", ["level", "uncertainty"])
def test_a_cells_colour_is_that_of_its_value_in_the_legend(visit, workspaces, command, shows):
    found = command("at", "--lat=-20.125", "--lon=-53.875", "--json", "--workspace", workspaces["en"].root).out
    heat = json.loads(found)["variables"]["tmax"]["return_levels"][4]
    value = round(heat["level"], 1) if shows == "level" else round(heat["upper"], 1) - round(heat["lower"], 1)
    with visit() as page:
        for select, choice in (("#variable", "tmax"), ("#period", "50"), ("#map-shows", shows)):
            page.select_option(select, choice)
        page.wait_for_selector(f"#map[data-drawn='tmax 4 {shows}']")
        keys = page.eval_on_selector_all(
            "#map-scale i[style]", "all => all.map((i) => [i.style.backgroundColor, i.parentElement.textContent])"
        )
        (fill,) = page.evaluate(FILLS, [-53.875, -20.125])
        low, high = map(float, dict(keys)[fill].split(" to "))
        assert low - 1e-9 <= value <= high + 1e-9
        assert "climate of 2019" in page.inner_text("#map-title")


def test_far_from_the_stations_the_map_is_hatched_and_then_blank(visit):
    with visit("regions/MS.html") as page:
        assert "map-hatch" in page.evaluate(FILLS, [-54.875, -18.125])[1]
        click_at(page, -54.875, -18.125)
        assert "only a rough guide" in page.inner_text("#place-warnings")
        assert page.evaluate(FILLS, [-57.6, -17.6]) == []
        click_at(page, -57.6, -17.6)
        assert page.locator("#place").is_hidden()
        assert "No estimate there" in page.inner_text("#map-readout")


def test_zooming_and_dragging_keep_clicks_true_and_a_drag_is_no_click(visit):
    with visit() as page:
        whole = page.get_attribute("#map-svg", "viewBox")
        page.click("#map-in")
        x, y = page.evaluate(ON_SCREEN, [-54.375, -20.625])
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x - 60, y - 40, steps=3)
        page.mouse.up()
        assert page.evaluate(ON_SCREEN, [-54.375, -20.625]) == pytest.approx([x - 60, y - 40], abs=1)
        assert page.locator("#place").is_hidden()
        click_at(page, -54.375, -20.625)
        assert "--lat=-20.625 --lon=-54.375" in page.inner_text("#place-command")
        page.click("#map-whole")
        assert page.get_attribute("#map-svg", "viewBox") == whole


def test_the_search_offers_choices_takes_coordinates_and_leads_to_stations(visit):
    with visit() as page:
        page.fill("#map-search", "nova")
        page.press("#map-search", "Enter")
        assert page.locator("#place").is_hidden()
        with choosing(page):
            page.click("#map-found :text-is('Nova Andradina, MS')")
        assert page.inner_text("#place-name") == "Nova Andradina, MS"
        page.fill("#map-search", "Xanadu dos Ventos")
        page.wait_for_selector("#map-found :text('No town in Brazil')")
        page.fill("#map-search", "-20,6; -54,3")
        with choosing(page):
            page.press("#map-search", "Enter")
        assert "--lat=-20.625 --lon=-54.375" in page.inner_text("#place-command")
        with page.expect_download() as download:
            page.click("#place-csv")
        rows = pd.read_csv(download.value.path())
        assert rows.iloc[0, 2:5].tolist() == [float(x) for x in shown(page)["rain"][:3]]
        assert all(rows.iloc[:, 0].str.contains(word).any() for word in ("Synthetic", "km from", "inmet-extremes"))
        page.fill("#map-search", "z004")
        with page.expect_navigation():
            page.press("#map-search", "Enter")
        assert page.url.endswith("stations/Z004.html")


def test_a_station_on_the_map_tells_its_advised_level_and_leads_to_its_page(visit, workspaces):
    levels = pd.read_csv(workspaces["en"].reports / "tables/return_levels.csv")
    level = levels.query("station == 'Z005' and variable == 'rain' and period_years == 25 and advised").level.item()
    with visit("regions/MS.html") as page:
        assert f"SYNTHETIC 5 (Z005): {level:.1f}" in page.text_content("[data-code=Z005]")
        with page.expect_navigation():
            page.mouse.click(*page.evaluate(ON_SCREEN, [-54.7, -20.4]))
        assert page.url.endswith("stations/Z005.html")


def search(page, text):
    page.fill("#map-search", text)
    with choosing(page):
        page.press("#map-search", "Enter")


@pytest.fixture(params=["disk", "http"])
def address(request, workspaces):
    """Of the English index."""
    reports = workspaces["en"].reports
    if request.param == "disk":
        yield (reports / "index.html").as_uri()
        return
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=reports)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/index.html"
        server.shutdown()


def test_a_reload_back_and_a_sent_link_keep_the_view(browser, address):
    def view(page, place):
        page.wait_for_selector("#map[data-drawn='tmax 4 level']")
        page.wait_for_selector(f"#place-name:text-is('{place}')")
        return shown(page), pytest.approx([*map(float, page.get_attribute("#map-svg", "viewBox").split())], abs=0.1)

    with browser.new_context() as context:
        (page := context.new_page()).goto(address)
        page.wait_for_selector("#map[data-drawn]")
        page.select_option("#variable", "tmax")
        page.select_option("#period", "50")
        search(page, "Terenos")
        page.click("#map-in")
        first, link = view(page, "Terenos, MS"), page.url
        page.reload()
        assert view(page, "Terenos, MS")[0] == first[0]
        search(page, "Dourados")
        page.go_back()
        assert view(page, "Terenos, MS")[1].expected == first[1]
        page.click("#map-readout small a")
        page.wait_for_url("**/stations/*")
        page.go_back()
        assert view(page, "Terenos, MS")[1].expected == first[1]
        (sent := context.new_page()).goto(link)
        found = view(sent, "Terenos, MS")
        assert (found[0], found[1].expected) == first


def test_a_tap_beside_a_station_shows_the_place_and_offers_the_station(browser, address):
    with browser.new_context(viewport={"width": 375, "height": 700}, has_touch=True, is_mobile=True) as context:
        (page := context.new_page()).goto(address)
        page.wait_for_selector("#map[data-drawn]")
        # Campo Grande lies 10 km from Z005, which is under the same finger.
        with choosing(page):
            page.touchscreen.tap(*page.evaluate(ON_SCREEN, [-54.646, -20.443]))
        assert page.inner_text("#place-name") == "Campo Grande, MS"
        page.tap("#map-readout small a")
        page.wait_for_url("**/stations/Z005.html")


def test_the_search_understands_and_answers_as_at_does(visit):
    with visit() as page:
        for text in ("20°36'S 54°18'W", "54.3 O, 20.6 S", "-20.6,-54.3", "-20 36 00 -54 18 00", "S20,6 W54,3"):
            search(page, text)
            assert "--lat=-20.625 --lon=-54.375" in page.inner_text("#place-command")
            assert "8 km from the point chosen" in page.inner_text("#place-where")
        for text, offered in (("20.6 54.3", "Did you mean -20.6; -54.3?"), ("Sidorlandia", "Sidrolândia, MS")):
            page.fill("#map-search", text)
            page.wait_for_selector(f"#map-found li:first-child:text-is('{offered}')")
        search(page, "5002704")
        assert page.inner_text("#place-name") == "Campo Grande, MS"
        for text, answer in (
            ("Manaus, AM, Brasil", "run --uf AM"),
            ("Mesquita, RJ", "position is not known"),
            ("-28 -40", "at sea"),
            ("-34.6 -62", "outside Brazil"),
            ("-3.1 -60", "over 300 km"),
        ):
            search(page, text)
            assert answer in page.inner_text("#map-readout")


def test_the_map_says_how_rare_a_value_is_as_at_does(visit, workspaces, command):
    found = command(
        "at", "Terenos", "--variable", "rain", "--period", 18, "--json", "--workspace", workspaces["en"].root
    )
    level = json.loads(found.out)["variables"]["rain"]["return_levels"][0]["level"]
    with visit() as page:
        search(page, "Terenos")
        page.fill("#place-value", f"{level:.2f}".replace(".", ","))
        page.wait_for_selector("#place-rarity :text('--value')")
        assert re.search(r"period of 18 years.*chance of 5\.[56]%", page.inner_text("#place-rarity"))
        page.fill("#place-value", "800")
        page.wait_for_selector("#place-rarity:has-text('period of over 100 years')")


def test_downloads_keep_the_marks_the_name_the_credit_and_the_true_band(visit, browser, workspaces):
    def downloaded(page, button):
        with page.expect_download() as download:
            page.eval_on_selector(button, "one => one.click()")
        return download.value.path().read_text(encoding="utf-8-sig")

    with visit("regions/MS.html") as page:
        page.select_option("#period", "100")
        stations, history = downloaded(page, "#map-csv"), downloaded(page, ".chart button")
    assert all(text in stations for text in (",†", "† Far beyond", "Synthetic", "Mato Grosso do Sul", "inmet-extremes"))
    assert history.splitlines()[0].endswith(",10%,90%")
    with opened(browser, workspaces["en"].reports / "stations/Z005.html") as page:
        levels = downloaded(page, "#rain-levels button")
    assert all(text in levels for text in ("2.5%,97.5%", ",†", "† Far beyond", "SYNTHETIC 5", "Short record"))
