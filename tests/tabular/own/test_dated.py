import numpy as np
import pandas as pd
import pytest

from pipeline.errors import PipelineError
from tests.support.own_data import rain, read, table

DAYS = rain(last="2002-03-31")
HOURS = rain(last="2001-02-03", freq="h")
MONTHS = rain(freq="MS") + 1


def saved(series, header, spelling):
    return table([*header.split(";"), "chuva"], zip(series.index.strftime(spelling), series, strict=True))


def same(column, series):
    return np.array_equal(column.time, series.index) and np.array_equal(column.values, series)


@pytest.mark.parametrize(
    ("series", "header", "spelling"),
    [
        *((DAYS, "data", form) for form in ("%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%y", "%Y-%m-%dT00:00:00-03:00")),
        (DAYS, "", "%Y-%m-%d"),
        (DAYS, "Ano;Mês;Dia", "%Y;%m;%d"),
        (DAYS, "YEAR;DOY", "%Y;%j"),
        (DAYS, "ano;data", "%Y;%d/%m/%Y"),
        (HOURS, "time", "%Y-%m-%d %H:%M:%S"),
        (HOURS, "quando", "%m/%d/%Y %I:%M %p"),
        (HOURS, "Data;Hora", "%d/%m/%Y;%H%M"),
        (HOURS, "date;time", "%Y-%m-%d;%H:%M"),
        (HOURS, "year;month;day;hour", "%Y;%m;%d;%H"),
        *((MONTHS, "mes", form) for form in ("%d/%m/%Y", "%m/%d/%Y", "%Y-%m", "%m/%Y", "%b/%y")),
        (MONTHS, "ano;mes", "%Y;%B"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_spelling_of_time_gives_the_same_series(series, header, spelling):
    assert same(read(saved(series, header, spelling)), series)


def test_a_series_may_start_with_gaps():
    text = saved(DAYS.astype(object).mask(DAYS.index < "2001-01-08", ""), "data", "%d/%m/%Y")
    assert same(read(text), DAYS["2001-01-08":])


def test_months_across_the_columns_are_a_monthly_series_unless_one_is_named():
    names = ["Jan", "Fev", "Mar", "Abr", "Mai", "Jun", "Jul", "Ago", "Set", "Out", "Nov", "Dez"]
    rows = [[year, *values, values.sum()] for year, values in MONTHS.groupby(MONTHS.index.year)]
    text = table(["Ano", *names, "Total"], [*rows, ["Média", *[3] * 13]])
    assert same(read(text), MONTHS)
    assert read(text, "Fev").values == tuple(MONTHS[MONTHS.index.month == 2])


def test_days_across_the_columns_have_no_thirtieth_of_february():
    groups = DAYS.groupby([DAYS.index.year, DAYS.index.month])
    rows = [[*key, *values, *[888] * (31 - values.size)] for key, values in groups]
    assert same(read(table(["Anos", "Meses", *(f"Dia{day}" for day in range(1, 32))], rows)), DAYS)


def test_the_hour_that_ends_summer_time_may_stand_twice():
    hours = rain("2015-02-20", "2015-02-24", "h", tz="America/Sao_Paulo")
    hours[:] = np.arange(hours.size)
    assert read(saved(hours, "time", "%Y-%m-%d %H:%M")).values.tolist() == hours.tolist()


TEXT = saved(DAYS, "data", "%d/%m/%Y")
TWO = "".join(
    f"{name};{line}\n" for name in "AB" for line in (TEXT if name == "A" else TEXT.replace(";0.0", ";0.2")).split()[1:]
)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("posto;data;chuva\n" + TWO, {}, "dates are repeated.*'posto' tells them apart"),
        (TEXT.replace("05/01/2001", "05/01/1901"), {}, "line 6.*1901"),
        (TEXT.replace("05/01/2001", "05/01/2010"), {}, "line 6.*mistyped"),
        (TEXT.replace("28/02/2001", "30/02/2001"), {}, "line 60.*not a date"),
        (TEXT + ";1234\n", {}, "line 457.*not a date"),
        (TEXT, {"blocks_per_year": 12}, "not blocks; use --block"),
        (saved(DAYS[::7], "data", "%Y-%m-%d"), {}, "about 7 days apart"),
        (saved(pd.Series(1, pd.date_range("1905", "2004", freq="MS")), "data", "%d/%m/%y"), {}, "century"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_refusal_names_its_cause(text, options, cause):
    with pytest.raises(PipelineError, match=cause):
        read(text, **options)


def test_a_spreadsheets_count_of_days_keeps_its_hours():
    serials = (HOURS.index - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    assert same(read(table(["Data", "chuva"], zip(serials.to_numpy().round(5), HOURS, strict=True))), HOURS)


def test_a_column_of_dates_that_cannot_be_read_is_named():
    column = read(table(["Data", "chuva"], zip(DAYS.index.strftime("dia %j"), DAYS, strict=True)))
    assert [(remark.code, remark.values) for remark in column.reading.remarks] == [("unread_dates", {"column": "Data"})]
