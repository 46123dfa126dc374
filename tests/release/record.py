"""Records what the release offered and stored, in interface.json and workspace.zip. See README.md.

Run it only with the release's code on PYTHONPATH: it imports the modules under the names that they had there.
"""

import io
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import interface

from pipeline.synthetic.portal_files import portal_zip
from tests.support.data import daily_export, hours, site
from tests.support.portal import Portal

HERE = Path(__file__).parent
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


def packed(folder):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted([*folder.glob("sources/*"), *folder.glob("data/**/*")]):
            if path.is_file() and "prefect" not in path.parts and path.suffix != ".lock":
                assert folder.name.encode() not in path.read_bytes(), path
                archive.writestr(path.relative_to(folder).as_posix(), path.read_bytes())
    return buffer.getvalue()


def main(folder):
    write_sources(folder / "sources")
    command(folder, "ingest", "sources/daily.csv", "sources/catalogue.csv")
    with Portal({path.name: path.read_bytes() for path in folder.glob("sources/*.zip")}) as portal:
        command(folder, "refresh", "--all", "--source", portal.url, "--years", "2018-2020")
    command(folder, "run", "--all", "--offline")
    (HERE / "workspace.zip").write_bytes(packed(folder))

    (folder / "maxima.csv").write_text(interface.MAXIMA, encoding="utf-8")
    found = {
        "python": interface.python(),
        "commands": interface.commands(),
        "settings": interface.settings(),
        "fit_json": interface.key_paths(json.loads(command(folder, "fit", "maxima.csv", "--json"))),
        "tables": interface.tables(folder / "reports" / "tables"),
    }
    # One entry to a line keeps the file readable.
    parts = (
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in found.items()
    )
    (HERE / "interface.json").write_text("{\n" + "\n },\n".join(parts) + "\n }\n}\n", encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
