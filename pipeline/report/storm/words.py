"""The sentences about a design storm, which the terminal and the calculation note share."""

from pipeline.analysis.places.storm import SHORTEST_MINUTES, Storm
from pipeline.report.language import Language
from pipeline.report.place.content import warning_words
from pipeline.report.place.outlook import outlook_words, scenario_label


def labels(storm: Storm) -> list[str]:
    """What must stand on every file, in plain ASCII."""
    rain = storm.place.variables[0]
    return ["SYNTHETIC"] * storm.place.synthetic + [f"SCENARIO {rain.scenario} {rain.climate_year}"] * bool(
        rain.scenario
    )


def headline(t: Language, storm: Storm) -> str:
    design, total, peak = storm.design, storm.total, max(storm.blocks)
    return t(
        "storm.headline",
        period=design.period_years,
        minutes=design.minutes,
        depth=total.level,
        lower=total.lower,
        upper=total.upper,
        mean=60 * total.level / design.minutes,
        peak=60 * peak / design.step,
        step=design.step,
        end=(storm.blocks.index(peak) + 1) * design.step,
        year=str(storm.place.variables[0].climate_year),
    )


def warnings(t: Language, storm: Storm) -> list[str]:
    trusted = storm.place.variables[0].trusted_years
    found = [*filter(None, [scenario_label(t, storm.place)]), *outlook_words(t, storm.place)]
    found += [t("storm.beyond", years=int(trusted))] * (storm.design.period_years > trusted)
    found += [t("storm.constant")] * (storm.design.step < SHORTEST_MINUTES)
    return found + warning_words(t, storm.place)


def conventions(t: Language, storm: Storm) -> list[str]:
    """What in this storm rests on custom and not on observation."""
    found = [t("storm.true_maxima"), t("storm.shape")]
    found += [t("idf.customary")] * storm.curves.customary
    return found + [t("idf.short")] * (storm.design.step < 60)
