"""A design storm as drainage models read it, and as JSON."""

from dataclasses import asdict
from typing import Any

from pipeline.analysis.places.storm import Storm
from pipeline.report.language import Language
from pipeline.report.place.content import place_json
from pipeline.report.storm.words import labels, warnings

# The station's name in a SWMM rain file, which the model's rain gage must repeat.
SWMM_STATION = "STORM"


def steps(storm: Storm) -> list[tuple[int, float]]:
    """Each step's end in minutes, and its depth."""
    return [((index + 1) * storm.design.step, depth) for index, depth in enumerate(storm.blocks)]


def storm_csv(storm: Storm) -> str:
    """Incremental depths, as a precipitation gage of HEC-HMS takes them. A label gets a column of its own."""
    label = " ".join(labels(storm))
    lines = [f"{minute},{depth:.3f}{f',{label}' * bool(label)}" for minute, depth in steps(storm)]
    return "\n".join(["minute,depth_mm" + ",note" * bool(label), *lines, ""])


def swmm_rain(storm: Storm) -> str:
    """SWMM's user-prepared format, from the start of 2000. A line's time is the start of its step."""
    design = storm.design
    about = f"; {design.period_years:g}-year storm: VOLUME in MM, interval {design.step // 60}:{design.step % 60:02}"
    starts = ((divmod(minute - design.step, 60), depth) for minute, depth in steps(storm))
    lines = (f"{SWMM_STATION} 2000 1 1 {hour} {minute} {depth:.3f}" for (hour, minute), depth in starts)
    return "\n".join([", ".join([about, *labels(storm)]), *lines, ""])


def storm_json(t: Language, storm: Storm) -> dict[str, Any]:
    total = {"depth_mm": storm.total.level, "lower": storm.total.lower, "upper": storm.total.upper}
    blocks = [{"minute": minute, "depth_mm": depth} for minute, depth in steps(storm)]
    found = place_json(t, storm.place) | {"storm": asdict(storm.design) | total | {"blocks": blocks}}
    return found | {"warnings": [t("site.synthetic")] * storm.place.synthetic + warnings(t, storm)}
