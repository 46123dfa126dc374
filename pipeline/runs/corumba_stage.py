"""The steps of the Corumbá study around the ordinary stages."""

from functools import partial

from pipeline.analysis.results import StationAnalysis
from pipeline.corumba.comparison import Study, analyse_study, with_best_definition
from pipeline.corumba.page import study_name, write_study
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs.index import write_index
from pipeline.runs.observations import checked_station
from pipeline.runs.outcome import Outcome, year_spans
from pipeline.runs.step import Stored
from pipeline.settings import Settings
from pipeline.sources.registry import choose_stored
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station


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
        notes.append("That is too little to fit" + ", so the study is not reproduced" * study.at_corumba + ".")
    if not study.at_corumba:
        return (f"The paper's method at {study.station.code}.", *notes)
    notes.append(f"{study.agreeing} of the paper's {len(figures)} figures agree to their last printed digit.")
    if search := study.search:
        miss = f"misses its descriptive figures by {search.readings[0].miss:.3f} hPa"
        agreeing = f"agrees with {search.agreeing} of the figures"
        notes.append(f"The nearest of {search.tried} readings of the paper {miss}, and {agreeing}.")
    return tuple(notes)


def study_settings(settings: Settings, workspace: Workspace) -> tuple[Settings, Station]:
    """The settings with the daily pressure that the store can best supply, and the study's station."""
    stations = stored_stations(workspace)
    codes = choose_stored(workspace, settings, stations)[0].codes
    if len(codes) != 1:
        raise PipelineError("the study takes one station; check [select] in the config file")
    station = stations[codes[0]]
    return with_best_definition(partial(checked_station, workspace, station), settings, station), station


def compare_with_paper(settings: Settings, workspace: Workspace, station: Station) -> Outcome:
    """Write the page that sets our figures beside the paper's. Call it after the study's own analysis."""
    if (
        result := Stored(Workspace(workspace.root, study_name(station.code)), station.code).load(StationAnalysis)
    ) is None:
        raise PipelineError(f"the results for {station.code} are missing; run `reproduce` again")
    study = analyse_study(partial(checked_station, workspace, station), settings, result)
    write_study(workspace.reports, settings, study)
    if not (workspace.reports / "index.html").exists():  # The study's page leads back to it.
        write_index(workspace, settings.report)
    return Outcome(notes=_notes(study), pages=(workspace.reports / f"{study_name(station.code)}.html",))
