"""The flow that reproduces the Corumbá study."""

from functools import partial
from pathlib import Path

from prefect import flow

from flows.deployed import report_crash
from flows.running import outcome_despite_failures, run_in_flow
from flows.stages import analyse, refresh, report
from pipeline.corumba.page import study_name
from pipeline.files import Workspace
from pipeline.runs.corumba_stage import compare_with_paper, study_settings
from pipeline.runs.outcome import Outcome
from pipeline.runs.runner import Runner
from pipeline.settings import Settings


@flow(name="inmet-extremes-reproduce", persist_result=False, on_crashed=[report_crash])
def reproduce(settings: Settings, workspace: Path = Path(), offline: bool = False) -> Outcome:
    """Run the ordinary flows under the study's settings, and set the results beside the paper's.

    Parameters
    ----------
    settings, workspace
        The study's config file, as `load_settings` gives it, and the folder that holds `data/` and `reports/`.
    offline
        Skip the refresh, and use what is stored.

    Examples
    --------
    >>> flows.reproduce(load_settings(Path("config/corumba.toml"))).pages  # doctest: +SKIP
    """

    def work(main: Workspace, runner: Runner) -> Outcome:
        outcome = Outcome() if offline else outcome_despite_failures(partial(refresh, settings, workspace))
        chosen, station = runner.one("Choose the daily pressure", study_settings, settings, main)
        # If these fail, so does the study: it must not go on with an earlier run's results.
        outcome += analyse(chosen, workspace, study_name(station.code))
        report(chosen, workspace, study_name(station.code))
        return outcome + runner.one("Compare with the paper", compare_with_paper, chosen, main, station)

    return run_in_flow(workspace, settings, work)
