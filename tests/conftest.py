import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import flows
from flows import cli
from pipeline.files import Workspace
from tests.support.browser import chromium, find_chromium
from tests.support.commands import Result
from tests.support.guard import sitecustomize

os.environ["PYTHONPATH"] = os.pathsep.join([str(Path(sitecustomize.__file__).parent), str(Path(__file__).parents[1])])
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Neither a developer's own Prefect server nor their proxy takes part.
for _name in [name for name in os.environ if name.startswith("PREFECT_API_") or name.lower().endswith("_proxy")]:
    del os.environ[_name]
os.environ.pop("INMET_EXTREMES_NOTIFY", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def _needs(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is missing")


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared" / "data"
    _needs(folder.is_dir(), "the real data in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def open_browser():
    """For a test that also runs a flow, which it must do first: Prefect and Playwright cannot share a thread."""
    _needs(find_chromium(), "Chromium (put it on the PATH, or set CHROMIUM)")
    return chromium


@pytest.fixture(scope="module")
def browser(open_browser):
    with open_browser() as opened:
        yield opened


@pytest.fixture(scope="session")
def prefect_url(tmp_path_factory):
    """One server for all the flows of the tests, which find it through PREFECT_API_URL."""
    with flows.prefect_api(tmp_path_factory.mktemp("prefect")) as url:
        yield url


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, with the test's folder as the workspace."""

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["inmet-extremes", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        out, err = capsys.readouterr()
        code = stop.value.code or 0
        return Result(1, out, err + code) if isinstance(code, str) else Result(code, out, err)

    return run
