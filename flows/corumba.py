"""The flow that reproduces the Corumbá study."""

from functools import partial
from pathlib import Path

from prefect import flow

from flows.running import conduct, regardless
from flows.stages import analyse, refresh, report
from flows.workers import Workers, perform
from pipeline.corumba.comparison import Study, analyse_study, with_best_definition
from pipeline.corumba.page import write_study
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.report.overview import write_index
from pipeline.runs.outcome import Outcome, year_spans
from pipeline.settings import Settings
from pipeline.store.catalogue import stored_stations
from pipeline.store.selection import choose_stored

_STUDY = "corumba"


def _notes(study: Study) -> tuple[str, ...]:
    variable, figures = study.series.variable, study.figures
    definition = "the daily mean pressure, for want of hourly data" if variable == "pressure_mean" else variable
    notes = [f"Used {definition}: {figures['days'].ours:,.0f} days, {figures['blocks'].ours:.0f} blocks."]
    for name in dict.fromkeys(["pressure_max", variable]):
        if years := study.missing_years(name):
            notes.append(f"No {'hourly' if name == 'pressure_max' else 'daily'} pressure for {year_spans(years)}.")
    if study.centred:
        mu, sigma, delta, bg = (figures[f"bg_{name}"].ours for name in ("mu", "sigma", "delta", "aic"))
        gumbel = figures["gumbel_aic"].ours
        notes.append(f"BG ({mu:.3f}, {sigma:.3f}, {delta:.3f}); AIC {bg:.2f} against the Gumbel's {gumbel:.2f}.")
    else:
        notes.append("That is too little to fit, so the study is not reproduced.")
    return (*notes, f"{study.agreeing} of the paper's {len(figures)} figures agree to their last printed digit.")


@flow(name="inmet-extremes-reproduce", persist_result=False)
def reproduce(settings: Settings, workspace: Path = Path(), offline: bool = False) -> Outcome:
    """Run the ordinary flows under the study's settings, and set the results beside the paper's."""

    def work(main: Workspace, _: Workers) -> Outcome:
        outcome = Outcome() if offline else regardless(partial(refresh, settings, workspace))
        codes = choose_stored(main, settings)[0].codes
        if len(codes) != 1:
            raise PipelineError("the study takes one station; check [select] in the config file")
        station = stored_stations(main)[codes[0]]
        chosen = perform("Choose the daily pressure", with_best_definition, main, settings, station)
        # If these fail, so does the study: it must not go on with an earlier run's results.
        outcome += analyse(chosen, workspace, _STUDY)
        report(chosen, workspace, _STUDY)
        study = perform("Compare with the paper", analyse_study, Workspace(main.root, _STUDY), chosen, station)
        perform("Write the study", write_study, main, chosen, study)
        if not (main.reports / "index.html").exists():  # The study's page leads back to it.
            write_index(main, settings.report)
        return outcome + Outcome(notes=_notes(study), pages=(main.reports / "corumba.html",))

    return conduct(workspace, settings, work)
