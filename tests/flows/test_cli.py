import json

import pytest

from tests.support.commands import finish, start
from tests.support.data import daily_export, site, store, year_zip

MAXIMA = "year,flow\n" + "".join(f"{1990 + i},{50 + (i * 7 % 20) ** 1.3:.1f}\n" for i in range(20))
CLASSIC = ["portpirie", "fremantle", "venice", "fort_collins", "port_jervis_max", "port_jervis_min", "potomac"]


@pytest.mark.slow
def test_the_commands_that_run_no_flow_do_not_import_prefect(tmp_path):
    (tmp_path / "2020.zip").write_bytes(year_zip(2020))
    (tmp_path / "own.csv").write_text(MAXIMA, encoding="utf-8")
    for line in ("run --help", "ingest 2020.zip", "stations ms", "export Z001 --daily -o a.csv", "fit own.csv"):
        result = finish(start(tmp_path, *line.split(), python=["-X", "importtime"]))
        assert result.code == 0
        assert "typer" in result.err
        assert "prefect" not in result.err


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("run", "name one, such as A001"),
        ("run Z999 --offline", "unknown station 'Z999'"),
        ("run Z001 --offline --block week", "year, month"),
        ("run Z001 --offline --variable snow", "not one of rain"),
        ("run Z001 --offline --lang fr", "not one of en, pt"),
        ("run Z001 --offline --config absent.toml", "cannot read absent.toml"),
        ("run --uf XX --offline", "choose from AC"),
        ("run --uf RS --offline", "`refresh` or `ingest`"),
        ("run Z001 --source nowhere", "check --source"),
        ("reproduce --offline", "unknown station 'A724'"),
        ("ingest absent.csv", "absent.csv: No such file"),
        ("stations Xanadu", "try fewer letters"),
        ("export Z001 -o a.csv", "--daily and --hourly"),
        ("export Z001 --hourly -o a.csv", "try --daily"),
        ("export Z001 --daily -o a.txt", ".csv, .parquet or .nc"),
        ("fit absent.csv", "absent.csv: No such file"),
        ("fit own.csv --column rain", "the columns are: year, flow"),
        ("fit own.csv --interval wide", "'delta', 'profile' or 'bootstrap'"),
        ("fit flat.csv", "flat.csv, column 'x': cannot fit: all the values are equal"),
    ],
)
def test_a_mistake_gets_a_short_message_with_the_next_step(workspace, command, line, advice):
    store(workspace, daily_export(site(), [2020]))
    (workspace.root / "own.csv").write_text(MAXIMA, encoding="utf-8")
    (workspace.root / "flat.csv").write_text("x\n" + "4\n" * 12, encoding="utf-8")
    result = command(*line.split())
    assert (result.code, result.text.strip().count("\n")) == (1, 0)
    assert advice in result.text


def test_stations_lists_the_store_and_a_source(command, tmp_path):
    (tmp_path / "2020.zip").write_bytes(year_zip(2020))
    (tmp_path / "a.csv").write_bytes(daily_export(site(name="SYNTHETIC CORUMBÁ"), [2020]))
    command("--workspace", "elsewhere", "ingest", "a.csv")
    assert command("stations", "corumba", "--workspace", "elsewhere").out.split()[-3:] == [
        "2020-01-01",
        "to",
        "2020-12-31",
    ]
    assert command("stations", "MS", "--source", ".", "--workspace", "elsewhere").out.count("not stored") == 2


def test_fit_prints_the_levels_that_its_json_holds(command, tmp_path):
    (tmp_path / "own.csv").write_text(MAXIMA, encoding="utf-8")
    (*_, last) = json.loads(command("fit", "own.csv", "--json").out)["models"]["bg"]["return_levels"]
    printed = command("fit", "own.csv").out
    assert f"{last['level']:.1f}" in printed
    assert f"({last['lower']:.1f} to {last['upper']:.1f})" in printed


@pytest.mark.parametrize("name", CLASSIC)
@pytest.mark.slow
def test_fit_matches_r_on_the_classic_series(command, shared, name):
    reference = json.loads((shared / "classic/expected.json").read_bytes())
    case, allowed = reference["cases"][name], reference["conventions"]["suggested_tolerance"]
    options = [
        "--column",
        case["column"],
        "--json",
        "--interval",
        "profile",
        *["--minima"] * (case["extreme"] == "min"),
    ]
    ours = json.loads(command("fit", shared / "classic" / case["file"], *options).out)
    assert ours["n"] == case["n"]
    for model in ("gumbel", "gev"):
        found, theirs = ours["models"][model], case[model]
        assert found["loglik"] == pytest.approx(theirs["loglik"], abs=allowed["loglik_abs"])
        for key, their_key in zip(found["params"], ("loc", "scale", "shape"), strict=False):
            tolerance = {"abs": allowed["shape_abs"]} if key == "xi" else {"rel": allowed["loc_scale_level_rel"]}
            assert found["params"][key] == pytest.approx(theirs["estimate"][their_key], **tolerance)
            assert found["se"][key] == pytest.approx(theirs["se"][their_key], rel=allowed["se_rel"])
        x = found["return_levels"][-1]
        assert x["level"] == pytest.approx(theirs["return_level_100"], rel=allowed["loc_scale_level_rel"])
        assert [x["lower"], x["upper"]] == pytest.approx(
            theirs["return_level_100_profile_95"], rel=allowed["profile_rel"]
        )
    assert ours["models"]["bg"]["loglik"] >= case["bg_mean_centred"]["loglik"] - allowed["loglik_abs"]
    for test in case["ljung_box"]["results"]:
        assert ours["ljung_box"][test["lag"] - 1] == pytest.approx(test, rel=1e-6)
