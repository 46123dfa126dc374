"""`at` and `load_atlas` with a question: any period, series and climate, a value, a life, and many sites."""

import csv
import json
import math

import matplotlib
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from pipeline import load_atlas
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from tests.support.commands import finish, start
from tests.support.data import daily_export, site, store
from tests.support.network import run_network, store_network
from tests.support.pages import opened
from tests.support.workbooks import cells_of, xlsx

HERE = -20.5, -54.9
POINT = "--lat=-20.5", "--lon=-54.9", "--altitude=500"
ENDS = "level", "lower", "upper"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    store_network(workspace := Workspace(tmp_path_factory.mktemp("questions")))
    run_network(workspace, variables=["rain", "tmax", "tmin"], select={"stations": ["Z001"]})
    return workspace.root


@pytest.fixture
def at(command, root):
    return lambda *arguments: command("at", *arguments, "--workspace", root)


@pytest.fixture
def ask(at):
    """One variable's JSON."""

    def asked(variable, *arguments):
        result = at(*POINT, "--variable", variable, *arguments, "--json")
        assert result.code == 0, result.err
        return json.loads(result.out)["variables"][variable]

    return asked


@pytest.fixture(scope="module")
def atlas(root):
    return load_atlas(root)


def column(found, key="level"):
    return np.array([row[key] for row in found["return_levels"]])


@pytest.mark.parametrize(
    "question",
    [
        ("rain",),
        ("tmin", "--months=6-7"),
        ("rain_5d", "--months=11-2"),
        ("tmax", "--scenario=ssp585", "--climate-year=2090"),
    ],
)
def test_a_value_and_a_period_invert_each_other(ask, question):
    for row in ask(*question, "--period=1.5,37", "--period=1000")["return_levels"]:
        rarity = ask(*question, f"--value={row['level']}")["rarity"]
        assert (rarity["period_years"], 1 / rarity["annual_chance"]) == pytest.approx(
            [row["period_years"]] * 2, rel=2e-3
        )
    # A level's interval ends where the period's does.
    (row,), severe = ask(*question, "--period=20")["return_levels"], "lower" if question[0] == "tmin" else "upper"
    assert ask(*question, f"--value={row[severe]}")["rarity"]["lower"] == pytest.approx(20, rel=0.01)


def test_for_minima_the_chance_is_of_falling_below_and_it_grows_with_altitude(at, ask):
    value = column(ask("tmin", "--months=6-7"))[2]
    low, high = (ask("tmin", "--months=6-7", f"--value={value}", f"--altitude={m}")["rarity"] for m in (300, 700))
    assert low["annual_chance"] < 0.1 < high["annual_chance"]
    assert "chance of falling below 2.5" in at(*POINT, "--variable=tmin", "--value=2,5").out


def test_a_value_goes_to_the_variables_that_can_have_it_and_infinity_is_null(at, ask):
    found = json.loads(at(*POINT, "--value=180", "--json").out)["variables"]
    assert [name for name in found if "rarity" in found[name]] == ["rain"]
    assert ask("tmax", "--value=180")["rarity"] == {
        "value": 180,
        "annual_chance": 0,
        "period_years": None,
        "lower": None,
        "upper": None,
    }


def test_rain_rises_with_the_duration_and_a_season_stays_within_the_year(ask):
    for end in ENDS:
        day, two, season = (
            column(ask(*q, "--period=2,1000"), end) for q in (["rain"], ["rain_2d"], ["rain_2d", "--months=10-8"])
        )
        assert np.all(day <= two) and np.all(season <= two)


def test_months_that_are_often_wholly_dry_get_no_level_there(command, workspace, tmp_path):
    def dry_julys(days, values):
        months = days.astype("datetime64[M]").astype(int)
        return np.where(months % 24 == 6, 0, values)

    store_network(workspace)
    store(workspace, daily_export(site(10, latitude=-21.5, longitude=-56.0), range(2013, 2020), rain=dry_julys))
    run_network(workspace, variables=["rain"], select={"stations": ["Z001"]})
    refusal = command("at", "--lat=-21.5", "--lon=-56", "--months=7")
    assert (refusal.code, refusal.out) == (1, "") and "dry" in refusal.err
    table = load_atlas(tmp_path).sites(
        pd.DataFrame([HERE, (-21.5, -56)], columns=["lat", "lon"]), months=7, periods=[10]
    )
    assert table.level.isna().tolist() == [False, True] and "dry" in table.note[1]


def test_a_place_knows_the_months_of_its_extremes(ask):
    # The synthetic summer peaks in January.
    heat, cold = (np.array(ask(name)["month_shares"]) for name in ("tmax", "tmin"))
    assert heat[[11, 0, 1]].sum() > 0.8 and cold[5:8].sum() > 0.8


def test_a_new_fit_shows_its_progress_once(at):
    first, second = (at(*POINT, "--variable=tmax_3d") for _ in range(2))
    assert "100%" in first.err and not second.err
    assert first.out == second.out and "3-day mean" in first.out


def test_with_no_trend_the_50_year_level_has_63_6_percent_in_50_years(at, ask):
    found = ask("tmin", "--lifetime=50", "--period=50,475", "--risk=10%")
    assert column(found, "lifetime_chance") == pytest.approx([1 - 0.98**50, 0.1], abs=2e-4)
    assert found["lifetime"]["risk_level"]["level"] == pytest.approx(column(found)[1], abs=0.002)
    assert "63.6%" in at(*POINT, "--variable=tmin", "--lifetime=50").out


@pytest.mark.parametrize(("variable", "years"), [("rain", 50), ("tmax", 30), ("rain", 100)])
def test_with_warming_the_chance_over_a_life_equals_a_simulations(atlas, variable, years):
    """Each year is drawn from today's posterior GEV by scipy, and shifted by figures that are written out here."""
    place, rng, lives = atlas.at(HERE, variable=variable, altitude=500), np.random.default_rng(0), 20_000
    level = place.level_for_risk(0.3, years, scenario="ssp370").level
    times = np.minimum(np.arange(2020, 2020 + years), 2100) + 0.5
    anchors = [2020, 2031, 2051, 2091, 2131]
    warming = np.interp(times, anchors, [1.24, 1.5, 2.1, 3.6, 5.1]) - (1.24 - 0.031 / 2)
    spread = np.interp(times, anchors, [0, 0.5, 0.8, 1.7, 2.6]) / 3.29
    rate = rng.normal(*{"rain": (math.log(1.07), 0.04), "tmax": (1.75, 0.35)}[variable], (lives, years))
    gev = place._estimates.posterior().gev(rng.normal(size=(3, lives * years)))
    today = stats.genextreme.rvs(-gev.shape, gev.location, gev.sigma, random_state=rng).reshape(lives, years)
    products = rate * rng.normal(warming, spread, (lives, years))
    change = rng.normal(products.mean(axis=0), products.std(axis=0), (lives, years))
    passed = ((today * np.exp(change) if variable == "rain" else today + change) > level).any(axis=1)
    assert place.lifetime_chance(level, years, scenario="ssp370") == pytest.approx(0.3, abs=1e-4)
    assert passed.mean() == pytest.approx(0.3, abs=0.015)
    assert place.lifetime_chance(place.return_level(50), years) > 1 - 0.98**years


def test_a_scenario_takes_the_stated_rates_and_widens_the_interval(ask):
    # The data end in 2019, at 1.22 °C, and SSP5-8.5 has 4.3 °C around 2090.
    (rain, heat), later = (ask(name) for name in ("rain", "tmax")), ("--scenario=SSP5-8.5", "--climate-year=2090")
    wetter, hotter = ask("rain", *later), ask("tmax", *later)
    assert column(wetter)[0] / column(rain)[0] == pytest.approx(1.07**3.05, rel=0.015)
    assert column(hotter)[0] - column(heat)[0] == pytest.approx(1.75 * 3.05, abs=0.1)
    margin = 1.96 * math.hypot(1.75 * 0.7, 0.35 * 3.05, 0.35 * 0.7)
    assert column(hotter, "upper")[0] - column(hotter)[0] == pytest.approx(margin, rel=0.08)
    assert (hotter["scenario"], hotter["climate_year"]) == ("ssp585", 2090)
    assert ask("tmin", *later) == ask("tmin") | {"scenario": None}


def test_todays_physical_limit_does_not_cap_a_scenarios_heat(atlas):
    place = atlas.at(HERE, variable="tmax", altitude=0, scenario="ssp585", climate_year=2100)
    assert place.return_levels([1000])[0].upper > 47.5


def test_a_scenario_is_labelled_wherever_it_shows(at, tmp_path):
    later = *POINT, "--scenario=ssp245", "--climate-year=2080"
    text, found = at(*later, "--html=page.html").out, json.loads(at(*later, "--json").out)
    for shown in (text, " ".join(found["warnings"]), (tmp_path / "page.html").read_text(encoding="utf-8")):
        assert "SCENARIO SSP2-4.5 for 2080" in shown and "probably grow faster" in " ".join(shown.split())
        assert "straight trend" not in shown
    assert found["idf"]["scenario"] == "ssp245"
    assert max(map(len, text.splitlines())) <= 80


def test_a_climate_year_without_a_scenario_follows_the_trend(ask):
    then, now = ask("tmax", "--climate-year=2009"), ask("tmax")
    assert then["climate_year"] == 2009
    assert column(now)[0] - column(then)[0] == pytest.approx(now["trend"]["per_decade"], rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--period=1"], "over 1 and up to 1000"),
        (["--period=1001"], "over 1 and up to 1000"),
        (["--value=much"], "not a number"),
        (["--variable=rain_61d"], "up to 60 days"),
        (["--variable=gust"], "No estimate for wind gust"),
        (["--months=13"], "not a month"),
        (["--climate-year=2080"], "up to 2100 with --scenario"),
        (["--scenario=ssp245"], "--climate-year or --lifetime"),
        (["--scenario=rcp85", "--climate-year=2050"], "not one of ssp126"),
        (["--scenario=ssp245", "--climate-year=2101"], "end in 2100"),
        (["--scenario=ssp245", "--climate-year=2000"], "after the data"),
        (["--lifetime=0"], "from 1 to 200"),
        (["--risk=10"], "--lifetime too"),
        (["--risk=2", "--lifetime=50"], "2475 years"),
        (["-o", "out.csv"], "goes with --sites"),
        (["--sites", "in.csv", "-o", "out.csv"], "give no town"),
    ],
)
def test_a_faulty_question_is_refused_plainly(at, arguments, expected):
    result = at(*POINT, *arguments)
    assert (result.code, result.out) == (1, "")
    assert expected in result.err


SITES = [
    ["Pontes"],
    ["Nome", "Município", "UF", "Latitude (°)", "Longitude (°)", "Altitude (m)"],
    ["=1+1", "", "", "-20,5", "54°54'O", "500"],
    ["Escola", "Dourados", "MS", "", "", ""],
    ["At Z005", "", "", "-20,4", "-54,7", ""],
    ["Above Z005", "", "", "-20,4", "-54,7", "1.200"],
    ["No sign", "", "", "20,5", "-54,9", ""],
    ["Half", "", "", "-20,5", "", ""],
    ["Words", "", "", "norte", "-54,9", ""],
    ["Nowhere", "Atlântida Perdida", "", "", "", ""],
    ["Far", "Manaus", "AM", "", "", ""],
]


def test_sites_get_the_figures_of_at_and_bad_rows_a_note(at, tmp_path):
    (tmp_path / "in.csv").write_bytes("\r\n".join(map(";".join, SITES)).encode("cp1252"))
    question = "--variable=rain,tmax", "--period=10,100", "--value=36", "--lifetime=30", "--risk=20"
    assert "4 of 9 sites" in at("--sites=in.csv", "-o", "out.csv", *question).out
    table = pd.read_csv(tmp_path / "out.csv")
    assert (
        " ".join(table.columns[:10]) == "name latitude longitude altitude variable period_years level lower upper note"
    )
    assert table["name"].tolist() == [name for name in ("'=1+1", *(row[0] for row in SITES[3:])) for _ in range(4)]
    at_station = "--lat=-20.4", "--lon=-54.7"
    for index, place in enumerate([POINT, ["Dourados, MS"], at_station, [*at_station, "--altitude=1200"]]):
        found = json.loads(at(*place, *question, "--json").out)
        for name, rows in table[4 * index : 4 * index + 4].groupby("variable"):
            one = found["variables"][name]
            for key in (*ENDS, "lifetime_chance"):
                assert rows[key].tolist() == pytest.approx(column(one, key), rel=1e-4)
            assert rows.annual_chance.tolist() == pytest.approx([one["rarity"]["annual_chance"]] * 2, rel=1e-4)
            assert rows.risk_upper.tolist() == pytest.approx([one["lifetime"]["risk_level"]["upper"]] * 2, rel=1e-4)
            assert set(rows.altitude) == {found["altitude"]}
    assert table.level[16:].isna().all() and table.note.str.contains("Synthetic").all()
    for note, words in zip(
        table.note[16::4], ("minus sign", "line 8: it needs", "'norte'", "no town", "too far"), strict=True
    ):
        assert words in note


def test_a_workbook_goes_in_and_out_and_its_text_stays_text(at, tmp_path):
    (tmp_path / "in.xlsx").write_bytes(xlsx(cells_of([["name", "lat", "lon"], ["@SUM(1)", *HERE], ["007", *HERE]])))
    later = "--scenario=ssp245", "--climate-year=2060", "--months=12-2"
    assert at("--sites=in.xlsx", "-o", "out.xlsx", "--variable=rain", "--period=25", *later, "--lang=pt").code == 0
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    titles, *rows = book.worksheets[0].iter_rows()
    assert [(row[0].value, row[0].data_type, row[6].data_type) for row in rows] == [
        ("@SUM(1)", "s", "n"),
        ("007", "s", "n"),
    ]
    last = {title.value: cell.value for title, cell in zip(titles, rows[0], strict=True)}
    assert (last["variable"], last["months"], last["scenario"]) == ("rain", "12-2", "ssp245")
    assert "Cenário SSP2-4.5" in last["note"] and "GeoNames" in book.worksheets[1]["A1"].value


def test_a_list_is_never_overwritten_and_one_with_no_good_row_fails(at, tmp_path):
    (tmp_path / "in.csv").write_text("town\nManaus\n")
    assert "overwrite" in at("--sites=in.csv", "-o", "in.csv").err
    assert "no site could be answered for" in at("--sites=in.csv", "-o", "out.csv").err
    assert (
        "too far" in list(csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()))[-1]["note"]
    )


def test_python_gives_what_the_command_does(atlas, ask):
    matplotlib.use("Agg")
    place = atlas.at(HERE, variable="rain_5d", months=(10, 12), altitude=500)
    found = ask("rain_5d", "--months=10-12", "--value=120")
    assert place.to_frame()[list(ENDS)].T.values == pytest.approx(np.array([column(found, end) for end in ENDS]))
    assert vars(place.rarity(120)) == pytest.approx(found["rarity"])
    assert place.return_period(place.return_level([5, 50])) == pytest.approx([5, 50], rel=1e-3)
    assert "5 days" in place.plot().get_title(loc="left") + place.plot().get_title() and "Synthetic" in repr(place)
    sites = pd.DataFrame({"latitude": [HERE[0], np.nan], "longitude": HERE[1], "altitude": [500.0, 1.234]})
    table = atlas.sites(sites, variables="rain_5d", months=(10, 12), periods=[50])
    assert table.level[0] == pytest.approx(place.return_level(50)) and "row 1" in table.note[1]
    with pytest.raises(PipelineError, match="too far"):
        atlas.at("Manaus")


@pytest.mark.slow
def test_a_kept_fit_loads_no_heavy_library_and_its_page_fits_a_phone(root, at, tmp_path, browser):
    arguments = *POINT, "--variable=rain_5d,rain", "--value=150", "--lifetime=50", "--risk=10", "--html=page.html"
    at(*arguments)
    result = finish(start(tmp_path, "at", *arguments, "--workspace", root, python=("-X", "importtime")))
    assert result.code == 0
    assert not {line.rpartition("|")[2].strip() for line in result.err.splitlines()} & {"pandas", "numba", "scipy"}
    with opened(browser, tmp_path / "page.html", width=375) as page:
        assert page.locator("#months figure").count() == 2
        assert "10% chance of being passed in 50 years" in page.inner_text("#levels")
        assert page.evaluate("document.documentElement.scrollWidth") == 375
