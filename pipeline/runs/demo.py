"""Setting up the demo, which is then an ordinary run, and the example that follows it."""

from collections.abc import Callable
from pathlib import Path

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace, locked
from pipeline.runs.atlas import Origin
from pipeline.settings import Settings, load_settings
from pipeline.sources.ingest import ingest
from pipeline.synthetic.demo import EARLY_YEARS, SITES, TOWN, YEARS, write_demo_year, write_early_rain

# The times that `prepare_demo` reports progress.
STEPS = len(YEARS) + 1
_FOLDER = "synthetic"


def demo_settings(workspace: Workspace, language: str | None = None, self_contained: bool = False) -> Settings:
    return load_settings(
        source=str(workspace.data / _FOLDER),
        years=(EARLY_YEARS[0], YEARS[-1]),
        select={"regions": ["Synthetic"]},
        regions={"Synthetic": [site.code for site in SITES]},
        report={"language": language, "self_contained": self_contained},
    )


def prepare_demo(workspace: Workspace, advance: Callable[[int], object] = lambda steps: None) -> None:
    """Write the yearly zips for the run to fetch, and store the years from before the portal's first."""
    for year in YEARS:
        write_demo_year(workspace.data / _FOLDER, year)
        advance(1)
    with locked(workspace):
        for outcome in ingest(workspace, [write_early_rain(workspace.data / _FOLDER)]):
            if isinstance(outcome, Failure):
                raise PipelineError(f"{outcome.subject}: {outcome.message}")
    advance(1)


def at_example(workspace: Workspace) -> str:
    """A command that answers from the demo's stations, in the current folder."""
    elsewhere = f' --workspace "{workspace.root}"' * (workspace.root.resolve() != Path.cwd().resolve())
    return f'inmet-extremes at "{TOWN}"' + " --synthetic" * (Origin.shown(workspace) is Origin.REAL) + elsewhere
