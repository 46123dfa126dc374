"""The docs' examples, run on a few days of synthetic data in place of the portal."""

import gzip
import re
import shutil
import zipfile

import matplotlib
import pytest

from pipeline.settings import load_settings
from pipeline.synthetic.portal_files import portal_zip
from tests.support.data import hours
from tests.support.markdown import ROOT, blocks, commands, parsed
from tests.support.own_data import daily_table, funceme, hidroweb, rain

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NAMES = {"A001": "BRASILIA", "A807": "CURITIBA", "A724": "CORUMBA"}


def write_gauges(folder):
    for name in ("hidroweb.zip", "02042027.zip"):
        with zipfile.ZipFile(folder / name, "w") as archive:
            archive.writestr("chuvas.csv", hidroweb([(1, "01/01/2020", {3: ("12,5", 1)})], code="2042027"))
    titles = "station_code,station_name,state_code,latitude,longitude,altitude_m,rainfall_start_date"
    inventory = f"{titles}\n02042027,SYNTHETIC,RJ,-20.97,-42.05,190,1950-01-01\n"
    (folder / "inventory.csv.gz").write_bytes(gzip.compress(inventory.encode()))
    (folder / "funceme").mkdir()
    (folder / "funceme/363.txt").write_text(funceme([(2020, 1, {3: 12.5})]), encoding="utf-8")
    for name in ("farm.xlsx", "fazenda.xlsx"):
        rain("2020-01-01", "2020-03-31").to_excel(folder / name, index_label="date")


@pytest.fixture
def files(tmp_path, monkeypatch):
    codes = [*NAMES, *load_settings(ROOT / "config/regional-example.toml").regions["Pantanal"][1:]]
    stations = [hours(days=4, code=code, name=f"SYNTHETIC {NAMES.get(code, code)}") for code in codes]
    stations.append(
        hours(days=4, code="A610", name="SYNTHETIC PETROPOLIS", state="RJ", latitude=-22.5, longitude=-43.2)
    )
    for folder in ("zips", "downloads"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "2020.zip").write_bytes(portal_zip(stations))
    values = "".join(f"{2000 + i};{(i * 7 % 20) ** 1.3:.1f}\n" for i in range(20))
    texts = {"maxima.csv": f"year;flow\n{values}", "maximos.csv": f"ano;vazão\n{values}"}
    texts |= {"table.csv": "Data;Hora (UTC);Chuva (mm)\n01/02/2021;0000;0,2\n"}
    texts |= {"daily.csv": daily_table(rain())}
    for name, text in (texts | {"mine.toml": blocks(ROOT / "docs/usage.md", "toml")[0]}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    write_gauges(tmp_path)
    shutil.copytree(ROOT / "config", tmp_path / "config")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "inmet-extremes " in "".join(blocks(page, "sh"))], ids=lambda page: page.name
)
@pytest.mark.slow
def test_the_commands(page, files, command, prefect_url):
    for name, *arguments in commands(page):
        if name in ("demo", "serve", "storm", "event", "at") or {"--scheduler", "--gauges", "--notify"} & {*arguments}:
            # These take long, or need many stations or a service, and have their own tests.
            assert parsed(name, *arguments)
        else:
            result = command(name, *arguments, *["--source", "zips"] * (name in ("run", "refresh", "reproduce")))
            assert result.code == 0, (name, arguments, result.text)


@pytest.mark.slow
def test_the_python_examples(files, prefect_url):
    matplotlib.use("Agg")  # No window opens, whatever display there is.
    names = {"__name__": "__main__"}
    for block in blocks(ROOT / "docs/python.md", "python"):
        exec(block, names)
    assert names["outcome"].analysed == ("A001",)


def test_the_config_examples(tmp_path):
    examples = [block for page in ROOT.glob("docs/**/*.md") for block in blocks(page, "toml")]
    assert examples
    for block in examples:
        (tmp_path / "example.toml").write_text(block, encoding="utf-8")
        assert load_settings(tmp_path / "example.toml") != load_settings()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
