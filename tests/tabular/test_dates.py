from datetime import date

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pipeline.tabular.dates import read_dates

JANUARY = pd.date_range("2019-01-01", "2019-01-12")


@pytest.mark.parametrize(
    ("days", "form", "stated"),
    [
        (JANUARY, "%d/%m/%Y", (None, None)),
        (JANUARY, "%m/%d/%Y", (date(2019, 1, 1), date(2019, 1, 12))),
        (JANUARY.append(JANUARY + pd.DateOffset(months=1)), "%m/%d/%Y", (None, None)),
        (pd.date_range("2019-01", "2019-12", freq="MS"), "%d/%m/%Y", (None, None)),
        (pd.date_range("2019-01", "2020-12", freq="MS"), "%m/%d/%Y", (None, None)),
    ],
)
def test_the_order_of_day_and_month_follows_the_evidence(days, form, stated):
    assert_array_equal(read_dates(list(days.strftime(form)), stated), days)
