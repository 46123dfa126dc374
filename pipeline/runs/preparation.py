"""The steps that the analysis and the search for new records share: clean, check and cut whatever is behind."""

from collections.abc import Collection
from functools import partial

from pipeline.errors import Failure
from pipeline.runs import cache
from pipeline.runs.days import clean_batch
from pipeline.runs.extremes import KINDS, ExtremesJob, extract_batch
from pipeline.runs.keys import Keys
from pipeline.runs.runner import Runner

# Guesses at one station's cost, which decide the size of a task.
_CLEANING_SECONDS, _CUTTING_SECONDS = 0.1, 0.1


def clean_stations(keys: Keys, runner: Runner, codes: Collection[str]) -> tuple[list[str], list[Failure]]:
    """These and the neighbours that check them. Returns the codes that were tried, and the failures."""
    needed = sorted({*codes, *(other.code for code in codes for other in keys.checked_against(code))})
    behind = [code for code in needed if not keys.stored_days(code)]
    clean = partial(clean_batch, keys.workspace, keys.settings.quality)
    failures = runner.map("Clean", clean, [keys.stations[code] for code in behind], _CLEANING_SECONDS)
    keys.look_again()
    return behind, failures


def cut_stations(keys: Keys, runner: Runner, codes: Collection[str]) -> tuple[list[str], list[Failure]]:
    """Those of them that could be cleaned. Returns the codes that were tried, and the failures."""

    def is_cut(code: str) -> bool:
        return all(cache.is_current(keys.workspace, code, kind, keys.extremes(code)) for kind in KINDS)

    behind = [code for code in sorted(codes) if keys.stored_days(code) and not is_cut(code)]
    jobs = [ExtremesJob(keys.check_job(code), keys.extremes(code)) for code in behind]
    failures = runner.map(
        "Check and cut", partial(extract_batch, keys.workspace, keys.settings), jobs, _CUTTING_SECONDS
    )
    keys.look_again()
    return behind, failures
