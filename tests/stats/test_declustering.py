import numpy as np
import pytest

from pipeline.stats.declustering import find_peaks, observations

VALUES = [0, 5, 7, 0, 6, 0, 0, 9, 9, np.nan, np.nan, np.nan, 4, 3]


@pytest.mark.parametrize(
    ("separation", "days"), [(0, [1, 2, 4, 7, 8, 12]), (1, [2, 4, 7, 12]), (2, [2, 7, 12]), (3, [7, 12]), (4, [7])]
)
def test_exceedances_within_the_separation_are_one_event(separation, days):
    data = observations(VALUES, np.arange(len(VALUES)), None, False)
    assert data.days[find_peaks(data, 3, separation)].tolist() == days


def test_hours_a_day_apart_are_one_event_despite_rounding():
    data = observations(np.arange(2400) % 24 == 5, 20_000 + np.arange(2400) / 24, None, False)
    assert (find_peaks(data, 0.5, 1).size, find_peaks(data, 0.5, 0.99).size) == (1, 100)
    assert data.years == pytest.approx(100 / 365.25)


def test_months_of_unequal_length_make_whole_years():
    days = np.arange("2000-01", "2040-01", dtype="datetime64[M]").astype("datetime64[D]").astype(float)
    assert observations(np.ones(480), days, None, False).years == pytest.approx(40, rel=1e-3)
