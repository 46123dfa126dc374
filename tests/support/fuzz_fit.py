"""Feed damaged files to `fit`, and keep each that crashes it or holds it up. Not part of CI.

python -m tests.support.fuzz_fit FOLDER [SECONDS] [SEED]
"""

import faulthandler
import random
import sys
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

from pipeline.analysis.own.requests_and_results import Question
from pipeline.errors import PipelineError
from pipeline.report.language import language
from pipeline.report.own.text import text_parts
from pipeline.runs.own_file import analyse_own, read_own
from pipeline.settings import load_settings
from pipeline.tabular.own.column import Wanted
from tests.support import layouts
from tests.support.fuzz_readers import _damaged
from tests.support.own_data import MAXIMA, YEARS, daily_table, hidroweb, rain, table

_SLOW_SECONDS = 2
_HANG_SECONDS = 120


def _seeds():
    hours, months = rain(last="2001-01-03", freq="h"), rain(last="2002-12-31", freq="MS")
    texts = [
        table(["Ano", "chuva"], [*zip(YEARS, MAXIMA, strict=True), ("Média", 90)]),
        table(["Posto", "Data", "chuva"], [("A", f"12/03/{y}", x) for y, x in zip(YEARS, MAXIMA, strict=True)]),
        table(["chuva"], [[x] for x in MAXIMA]),
        table(["Estacao", *YEARS], [["chuva", *MAXIMA]]),
        table(["Ano", *months.index.strftime("%b")[:12]], [[2001, *months[:12]], [2002, *months[12:]]]),
        table(["Ano", "Mes", *range(1, 32)], [[2001, month, *range(31)] for month in (1, 2, 3)]),
        table(["time", "chuva"], hours.items()),
        table(["ano", "mes", "dia", "hora", "chuva"], zip(hours.index.strftime("%Y;%m;%d;%H"), hours, strict=True)),
        table(["mes", "chuva"], zip(months.index.strftime("%b/%y"), months, strict=True)),
        daily_table(rain(last="2001-02-10")),
        hidroweb([(1, "01/02/2001", {3: ("45,0", 4)}), (2, "01/02/2001", {}), (1, "01/03/2001", {})]),
        layouts.old_bdmep("89001", [1.5, 0.0, 61.5], [30.1, 34.6, 27.3]),
    ]
    return [text.encode() for text in texts]


def _fault(path, wanted, settings):
    start = time.process_time()
    try:
        with suppress(PipelineError):
            question = Question(blocks_per_year=wanted.blocks_per_year, covariates=wanted.covariates)
            text_parts(language("pt"), analyse_own(read_own(path, wanted), settings, question), settings)
    except Exception as error:
        where = [frame for frame in traceback.extract_tb(error.__traceback__) if "pipeline" in frame.filename][-1]
        return f"{type(error).__name__}-{Path(where.filename).stem}-{where.lineno}"
    return f"slow-{path.stat().st_size}" if time.process_time() - start > _SLOW_SECONDS else None


def main(folder, seconds=180, seed=0):
    (folder := Path(folder)).mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("error", RuntimeWarning)
    # No record is long enough for a fit, so the time goes to reading and to cutting blocks.
    settings, seeds, rng = load_settings(blocks={"min_blocks": 10**6}), _seeds(), random.Random(int(seed))
    tried, faults, end = 0, set(), time.process_time() + float(seconds)
    while time.process_time() < end:
        (path := folder / "latest").write_bytes(data := _damaged(rng.choice(seeds), seeds, rng))  # Left by a hang.
        faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
        tried += 1
        covariates, per_year = rng.choice([(), (), ("year",)]), rng.choice([1, 1, 1, 12])
        wanted = Wanted(rng.choice([None, "chuva"]), covariates=covariates, blocks_per_year=per_year)
        if (fault := _fault(path, wanted, settings)) and fault not in faults:
            faults.add(fault)
            (folder / fault).write_bytes(data)
            print(fault, wanted, flush=True)
    print(f"{tried:,} files, {len(faults)} kinds of fault")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
