"""Joined, reordered and decorated, a file gives the clean file's values or a refusal that names the cause."""

import re
from datetime import date, timedelta

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import PipelineError
from tests.support.own_data import read, table
from tests.support.resaved import forms, resave

HARMLESS = ("shuffle", "rank", "reverse", "summaries", "summary_on_top", "copied_rows", "header_again", "note", "gaps")
# What each of these must be refused for.
HARMFUL = {"second_town": "repeated", "bare_total": "empty cell", "mistyped_year": "cannot be right|mistyped"}


def decorated(rows, header, changes, rng):
    values = [row[2] for row in rows]
    rows = [list(row) for row in rows]
    if "mistyped_year" in changes:
        row = rows[rng.integers(len(rows))]
        row[1] = "91" + str(row[1])[2:]
    if "second_town" in changes:
        rows += [["Vila Dois", when, round(value + 1.5, 1)] for _, when, value in rows]
    if "copied_rows" in changes:
        rows += rows[-3:]
    if "shuffle" in changes:
        rows = [rows[i] for i in rng.permutation(len(rows))]
    if "rank" in changes:
        rows.sort(key=lambda row: -row[2])
    if "reverse" in changes:
        rows.reverse()
    middle = {"header_again": header, "gaps": ["Vila Um", "", "NA"]}
    for change in (change for change in middle if change in changes):
        rows.insert(rng.integers(4, len(rows)), middle[change])
    if "summary_on_top" in changes:
        rows.insert(0, ["", "Máximo", max(values)])
    foot = {
        "summaries": [["Total geral", "", round(sum(values), 1)], ["", "Média (mm)", round(np.mean(values), 1)]],
        "bare_total": [["", "", round(sum(values), 1)]],
        "note": [["Fonte: dados sintéticos", "", ""]],
    }
    return rows + [row for change, added in foot.items() if change in changes for row in added]


@given(
    seed=st.integers(0, 2**32 - 1),
    daily=st.booleans(),
    harmless=st.sets(st.sampled_from(HARMLESS)),
    harmful=st.none() | st.sampled_from(list(HARMFUL)),
    order=st.permutations(range(3)),
    form=forms,
)
def test_a_decorated_file_gives_the_clean_values_or_a_named_refusal(seed, daily, harmless, harmful, order, form):
    rng = np.random.default_rng(seed)
    if harmful == "mistyped_year":  # Two digits would hide the slip.
        form |= {"dates": "%d/%m/%Y"}
    times = [date(2003, 12, 1) + timedelta(i) for i in range(70)] if daily else list(range(1990, 2015))
    values = rng.gumbel(80, 20, len(times)).round(1).tolist()
    header = ["Município", "Data" if daily else "Ano", "Chuva"]
    rows = decorated([("Vila Um", *row) for row in zip(times, values, strict=True)], header, {*harmless, harmful}, rng)
    header, *rows = ([row[i] for i in order] for row in (header, *rows))
    try:
        column = read(resave(table(header, rows), form))
    except PipelineError as error:
        assert harmful and re.search(HARMFUL[harmful], str(error)) and re.search(r"lines? \d", str(error)), error
    else:
        assert not harmful
        assert list(column.values) == values
        assert (column.time.astype("datetime64[D]").tolist() if daily else list(column.years)) == times
