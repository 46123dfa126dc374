"""The folder of tables: the CSV files, the workbook, and the levels for a GIS."""

import json
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from pipeline.analysis.results import StationAnalysis
from pipeline.errors import Failure, attempt
from pipeline.files import write_file
from pipeline.report.credits import credit_words
from pipeline.report.language import Language
from pipeline.report.tables.gis import StationLevels, levels_dataset, levels_feature, netcdf_bytes, station_levels
from pipeline.report.tables.rows import MARK, TABLES
from pipeline.report.tables.writers import csv_table, workbook

_WORKBOOK, _NETCDF, _GEOJSON = "results.xlsx", "return_levels.nc", "return_levels.geojson"
FILES = (*(f"{table.name}.csv" for table in TABLES), _NETCDF, _GEOJSON, _WORKBOOK)
SUBJECT = "tables"


def _write_netcdf(path: Path, levels: list[StationLevels], marks: list[str]) -> None:
    dataset = levels_dataset(levels)
    dataset[MARK] = "station", marks, {"long_name": "why the levels are not those of the latest run, if they are not"}
    dataset[MARK] = dataset[MARK].astype(str)
    write_file(path, netcdf_bytes(dataset))


def _write_geojson(path: Path, levels: list[StationLevels], marks: list[str]) -> None:
    features = [levels_feature(station) for station in levels]
    for feature, mark in zip(features, marks, strict=True):
        feature["properties"][MARK] = mark or None
    lines = ",\n".join(map(json.dumps, features))
    write_file(path, f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n')


def write_table_files(
    folder: Path, t: Language, results: Iterable[tuple[StationAnalysis, str]], providers: Iterable[str]
) -> list[Failure]:
    """Each result comes with the reason that it is outdated, if it is. One station is held at a time.

    A file that cannot be replaced, as when Excel has it open, is named and holds up no other.
    """
    levels, marks = [], []
    with ExitStack() as unfinished:
        # Each file has a stack of its own, so that it can be put in place, or fail to be, alone.
        *csv_files, book = files = [unfinished.enter_context(ExitStack()) for _ in range(len(TABLES) + 1)]
        add_to_sheet = book.enter_context(workbook(folder / _WORKBOOK, t, TABLES, credit_words(t, providers)))
        adders = [
            file.enter_context(csv_table(folder / f"{table.name}.csv", table.columns))
            for file, table in zip(csv_files, TABLES, strict=True)
        ]
        for result, mark in results:
            for table, add_to_csv in zip(TABLES, adders, strict=True):
                add_to_csv(rows := table.of(result, mark))
                add_to_sheet(table, rows)
            levels.append(station_levels(result))
            marks.append(mark)
        failures = [failure for file in files for failure in attempt(SUBJECT, file.close)]
    failures += attempt(SUBJECT, _write_netcdf, folder / _NETCDF, levels, marks)
    return failures + attempt(SUBJECT, _write_geojson, folder / _GEOJSON, levels, marks)
