import numpy as np
import pytest

from pipeline.analysis.ordering import bounding_series, in_order, moves
from pipeline.series import LONGEST_WINDOW, SERIES, series_named

DAYS = range(1, LONGEST_WINDOW + 1)
YEAR, OCTOBER = ([SERIES["rain"].over(days).during(months) for days in DAYS] for months in (None, 10))


@pytest.fixture(scope="module")
def crossing():
    """Made-up levels at 200 places, which cross far more often than fits do."""
    rng = np.random.default_rng(0)
    return {spec: 100 * spec.days**0.4 * rng.lognormal(0, 0.2, 200) for spec in YEAR + OCTOBER}


def alone(found, spec, **how):
    return in_order({one: found[one] for one in bounding_series(spec)}, **how)[spec]


def test_durations_that_are_asked_for_one_by_one_never_cross(crossing):
    year, october = (np.array([alone(crossing, spec) for spec in specs]) for specs in (YEAR, OCTOBER))
    assert np.diff(year, axis=0).min() == np.diff(october, axis=0).min() == (year - october).min() == 0
    assert np.array_equal(year[0], crossing[SERIES["rain"]])


def test_a_series_comes_out_the_same_whatever_is_asked_with_it(crossing):
    together = in_order(crossing)
    assert all(np.array_equal(together[spec], alone(crossing, spec)) for spec in crossing)


def test_levels_that_are_in_order_stay_as_they_are():
    found = {spec: [100.0 * spec.days**0.4 / (2 if spec.months else 1)] for spec in YEAR + OCTOBER}
    assert {spec: levels.tolist() for spec, levels in in_order(found).items()} == found


def test_ordered_chances_invert_the_ordered_levels(crossing):
    # Exponential tails, whose level of 100 years is the made-up one.
    for spec in (YEAR[5], OCTOBER[8], YEAR[40]):
        level = alone(crossing, spec)
        chances = {one: 0.01 ** (level / own) for one, own in crossing.items()}
        assert alone(chances, spec, chances=True) == pytest.approx(0.01)


def test_the_usual_durations_need_few_other_fits():
    assert max(len(bounding_series(YEAR[days - 1])) for days in (2, 3, 4, 5, 7, 10, 15, 20, 30, 60)) == 5
    assert bounding_series(SERIES["tmax_3d"]) == [SERIES["tmax_3d"]]


def test_each_move_is_named():
    one, five, ten = (series_named(name) for name in ("rain", "rain_5d", "rain_10d"))
    assert moves({one: [90], five: [80], ten: [120]}, five) == ["raised_to_shorter"]
    assert moves({one: [90], five: [130], ten: [120]}, five) == ["lowered_to_longer"]
    assert moves({one: [90], five: [130], ten: [120]}, ten, from_shortest=True) == ["raised_to_shorter"]
    frost, june = series_named("tmin"), series_named("tmin", 6)
    assert moves({frost: [1], june: [0]}, june) == ["held_to_year"]
