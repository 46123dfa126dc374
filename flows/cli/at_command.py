"""`at`: the last run's results for any place. It runs no flow and takes no lock."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option, echo

from flows.cli.options import WorkspaceOption, workspace_root
from pipeline.errors import PipelineError

if TYPE_CHECKING:
    from pipeline.analysis.places.place import Place

_USAGE = 'name a town, as in `at "Petrópolis, RJ"`, or give both coordinates, as in `at --lat=-22.5 --lon=-43.2`'
_LANGUAGES = ("en", "pt")


def place_of(town: str, latitude: str | None, longitude: str | None, altitude: str | None) -> "Place":
    from pipeline.analysis.places.place import Place
    from pipeline.geography.coordinates import parse_altitude, parse_angle
    from pipeline.geography.lookup import find_town

    metres = None if altitude is None else parse_altitude(altitude)
    if town and latitude is None and longitude is None:
        found = find_town(town)
        return Place(found.latitude, found.longitude, found, metres)
    if town or latitude is None or longitude is None:
        raise PipelineError(f"either {_USAGE}")
    return Place(parse_angle(latitude, "latitude"), parse_angle(longitude, "longitude"), None, metres)


def language_of(asked: str | None) -> str | None:
    if (code := asked and asked.lower().replace("_", "-").partition("-")[0]) and code not in _LANGUAGES:
        raise PipelineError(f"--lang: {asked!r} is not one of {', '.join(_LANGUAGES)}")
    return code


def at(
    context: Context,
    town: Annotated[list[str] | None, Argument(metavar="[TOWN]", help='Such as "Petrópolis, RJ".')] = None,
    lat: Annotated[str | None, Option(metavar="DEGREES", help="Such as -22.5, -22,5 or 22°30'S.")] = None,
    lon: Annotated[str | None, Option(metavar="DEGREES", help="Such as -43.2, -43,2 or 43°12'W.")] = None,
    altitude: Annotated[str | None, Option(metavar="METRES", help="Default: from a relief map.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    html: Annotated[Path | None, Option(metavar="FILE", help="Also write a page that needs no other file.")] = None,
    lang: Annotated[str | None, Option(metavar="en|pt", help="Default: that of the last run's reports.")] = None,
    synthetic: Annotated[bool, Option("--synthetic", help="Use the demo's results, even beside real ones.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Return levels and rainfall curves for any town or point, from the last run."""
    from pipeline.analysis.places.place import analyse_place
    from pipeline.files import Workspace
    from pipeline.report.language import language
    from pipeline.report.place.content import place_json
    from pipeline.report.place.terminal import place_text
    from pipeline.runs.atlas import load_atlas

    place, code = place_of(" ".join(town or ()), lat, lon, altitude), language_of(lang)
    atlas = load_atlas(Workspace(workspace_root(context, workspace)), synthetic=synthetic, state=place.state or "UF")
    result, code = analyse_place(atlas, place), code or atlas.basis.language
    if html:
        from pipeline.report.place.page import write_place_page

        write_place_page(html.expanduser(), result, code)
    t = language(code)
    echo(json.dumps(place_json(t, result), indent=2) if as_json else place_text(t, result))
    if html:
        echo(f"Wrote {html}", err=as_json)
