"""The flows: refresh, analyse, report, and one that runs all three. The work itself is in `pipeline.runs`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from prefect import flow

from flows.deployed import report_crash
from flows.running import outcome_despite_failures, run_in_flow
from pipeline.runs import stages
from pipeline.runs.outcome import Outcome
from pipeline.settings import Settings

_HERE = Path()


@flow(name="inmet-extremes-refresh", persist_result=False, on_crashed=[report_crash])
def refresh(settings: Settings, workspace: Path = _HERE, neighbours: bool = False) -> Outcome:
    """Download and store whatever has changed at the source, and look for records among the new values.

    Parameters
    ----------
    settings, workspace
        What to fetch, as `load_settings` gives it, and the folder that holds `data/` and `reports/`.
    neighbours
        Also fetch the stations around the chosen ones, as `run` does.

    Examples
    --------
    >>> flows.refresh(load_settings(select={"stations": ["A001"]})).records  # doctest: +SKIP
    """
    return run_in_flow(workspace, settings, partial(stages.refresh, settings, neighbours=neighbours))


@flow(name="inmet-extremes-analyse", persist_result=False, on_crashed=[report_crash])
def analyse(settings: Settings, workspace: Path = _HERE, study: str = "") -> Outcome:
    """Clean, cut, test, fit and pool the stations whose data or settings have changed. It writes no page.

    Parameters
    ----------
    settings, workspace
        What to analyse, as `load_settings` gives it, and the folder that holds `data/` and `reports/`.
    study
        The name of a subfolder that keeps these results and pages apart from the ordinary ones.

    Examples
    --------
    >>> flows.analyse(load_settings(select={"states": ["MS"]})).analysed  # doctest: +SKIP
    """
    return run_in_flow(workspace, settings, partial(stages.analyse, settings), study)


@flow(name="inmet-extremes-report", persist_result=False, on_crashed=[report_crash])
def report(settings: Settings, workspace: Path = _HERE, study: str = "") -> Outcome:
    """Write the pages and tables from the results of `analyse` under the same settings.

    Parameters
    ----------
    settings, workspace
        What to report, as `load_settings` gives it, and the folder that holds `data/` and `reports/`.
    study
        The name of a subfolder that keeps these results and pages apart from the ordinary ones.

    Examples
    --------
    >>> flows.report(load_settings(select={"states": ["MS"]})).pages  # doctest: +SKIP
    """
    return run_in_flow(workspace, settings, partial(stages.report, settings), study)


@flow(name="inmet-extremes-run", persist_result=False, on_crashed=[report_crash])
def run(settings: Settings, workspace: Path = _HERE, offline: bool = False) -> Outcome:
    """Refresh, analyse and report. If a year or a station fails, the rest is done and `IncompleteError` is raised.

    Parameters
    ----------
    settings, workspace
        What to analyse, as `load_settings` gives it, and the folder that holds `data/` and `reports/`.
    offline
        Skip the refresh, and use what is stored.

    Examples
    --------
    >>> flows.run(load_settings(select={"states": ["MS"]}), offline=True).pages  # doctest: +SKIP
    """

    def work(*_: object) -> Outcome:
        steps: list[Callable[..., Outcome]] = [analyse, report]
        if not offline:
            steps.insert(0, partial(refresh, neighbours=True))
        return sum((outcome_despite_failures(partial(step, settings, workspace)) for step in steps), Outcome())

    return run_in_flow(workspace, settings, work)
