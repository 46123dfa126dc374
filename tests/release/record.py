"""Records what a release offered and stored, in the folder named after its commit. See README.md.

Run it only with the release's code on PYTHONPATH: it imports the modules under the names that they had there.
"""

import io
import json
import subprocess
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path

from pipeline.synthetic.portal_files import portal_zip
from tests.release import interface, results
from tests.support.data import daily_export, hours, site
from tests.support.portal import Portal

HERE = Path(__file__).parent
# It had no spatial model, no conventional stations, and no `fit` of dated series or with covariates.
FIRST = "70385c5"
CATALOGUE = (
    "DC_NOME;SG_ESTADO;CD_SITUACAO;VL_LATITUDE;VL_LONGITUDE;VL_ALTITUDE;DT_INICIO_OPERACAO;CD_ESTACAO\n"
    "SYNTHETIC 3;GO;Operante;-20,6;-54,7;400;01/01/2005;Z003\n"
    "SYNTHETIC LISTED;MT;Operante;-15,5;-56,1;200;01/01/2005;Z009\n"
)


def command(folder, *arguments):
    return subprocess.check_output([sys.executable, "-m", "flows", *map(str, arguments)], cwd=folder, text=True)


def write_sources(folder):
    folder.mkdir()
    for year in (2018, 2019, 2020):  # One of each of the portal's eras. Z002 climbs 30 m in the last.
        moved = hours(2, year, days=5, altitude=430.0 if year == 2020 else 400.0)
        (folder / f"{year}.zip").write_bytes(portal_zip([hours(1, year, days=5), moved]))
    (folder / "daily.csv").write_bytes(daily_export(site(3), years=range(2008, 2020)))
    (folder / "catalogue.csv").write_text(CATALOGUE, encoding="utf-8")


def write_network(folder):
    """Eight more automatic stations around Campo Grande, and a conventional one with its days and its readings."""
    years = range(2013, 2020)
    for index in range(8):
        place = site(11 + index, latitude=-21 + index // 3 * 0.6, longitude=-55.3 + index % 3 * 0.6)
        (folder / f"{place.code}.csv").write_bytes(daily_export(place, years))
    place = site(code="83999", name="SYNTHETIC CONVENTIONAL", latitude=-19.8, longitude=-54.1)
    days = daily_export(place, years).decode().replace(" (AUT)", "")
    (folder / "83999.csv").write_text(days, encoding="utf-8")
    head = days.partition("Data Medicao")[0].replace("Diaria", "Horaria")
    rows = [f"2019-01-0{day};{hour:02}00;{20 + day + hour / 4};\n" for day in range(1, 6) for hour in (0, 12, 18)]
    titles = "Data Medicao;Hora Medicao;TEMPERATURA DO AR - BULBO SECO, HORARIA(°C);\n"
    (folder / "83999-readings.csv").write_text(head + titles + "".join(rows), encoding="utf-8")


def is_kept(path):
    """Leaves out what is not data, the bulkiest caches, and those that only repeat Z011's for another station."""
    spare = {"nulls", "MapSurface.cache", *(f"Z0{number}" for number in range(12, 19))}
    if "results" in path.parts and spare & set(path.parts):
        return False
    return path.is_file() and "prefect" not in path.parts and path.suffix != ".lock"


def packed(folder):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted([*folder.glob("sources/*"), *folder.glob("data/**/*")]):
            if is_kept(path):
                assert folder.name.encode() not in path.read_bytes(), path
                archive.writestr(path.relative_to(folder).as_posix(), path.read_bytes())
    return buffer.getvalue()


def main(folder, commit):
    write_sources(folder / "sources")
    if commit != FIRST:
        write_network(folder / "sources")
    command(folder, "ingest", *sorted(path.relative_to(folder) for path in folder.glob("sources/*.csv")))
    with Portal({path.name: path.read_bytes() for path in folder.glob("sources/*.zip")}) as portal:
        command(folder, "refresh", "--all", "--source", portal.url, "--years", "2018-2020")
    command(folder, "run", "--all", "--offline")
    (HERE / commit).mkdir(exist_ok=True)
    (HERE / commit / "workspace.zip").write_bytes(packed(folder))

    interface.write_own_files(folder)
    found = {
        "python": interface.python(),
        "commands": interface.commands(),
        "settings": interface.settings(),
        "tables": interface.tables(folder / "reports" / "tables"),
    }
    for part in ["fit_json"] if commit == FIRST else interface.FITS:
        found[part] = interface.key_paths(json.loads(command(folder, "fit", *interface.FITS[part], "--json")))
    if commit != FIRST:
        found["at_json"] = interface.key_paths(json.loads(command(folder, *interface.AT)))
        found["exports"] = interface.exports(partial(command, folder), folder)
        found |= {"attributes": results.attributes(), "columns": results.columns()}
    # One entry to a line keeps the file readable.
    parts = (
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in found.items()
    )
    (HERE / commit / "interface.json").write_text("{\n" + "\n },\n".join(parts) + "\n }\n}\n", encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), sys.argv[1])
