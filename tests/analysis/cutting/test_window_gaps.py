"""What gaps and suspect days do to the extremes of windows and dry spells, in synthetic days."""

import numpy as np
import pytest

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.cutting.extremes import allow_for_gaps, cut_series, derived
from pipeline.series import SERIES
from pipeline.settings import load_settings

DAYS = np.arange("2001-01-01", "2002-01-01", dtype="datetime64[D]")
RULES = load_settings(blocks={"start_month": 1}).blocks


def block(name, values, implied=np.nan, suspect=()):
    spec, days = SERIES[name], DailySeries(DAYS, ~np.isnan(values), values, SERIES[name].sign)
    heard = np.full(DAYS.size, float(implied)), np.full(DAYS.size, 3.0)
    series = cut_series(spec, derived(spec, days), RULES)
    (found,) = allow_for_gaps(series, days, np.isin(np.arange(DAYS.size), suspect), heard).blocks
    return found


def with_spell(usual, *spell):
    values = np.full(DAYS.size, float(usual))
    values[100 : 100 + len(spell)] = spell
    return values


def test_a_total_with_a_gap_is_a_bound_and_the_neighbours_give_its_estimate():
    found = block("rain_3d", with_spell(2, 50, np.nan, 60), implied=40)
    assert (found.extreme.value, found.lower_bound, found.censored) == (110, True, True)
    assert (found.estimate, found.estimate_error) == (150, 3)


def test_a_cold_wave_with_a_gap_is_estimated_and_never_observed():
    found = block("tmin_3d", with_spell(15, 3, np.nan, 3), implied=0)
    assert (found.extreme.value, found.estimate) == (11, 2)


def test_a_gap_outside_the_storm_changes_nothing():
    found = block("rain_3d", with_spell(2, 50, 50, 50, 2, 2, 2, np.nan))
    assert (found.extreme.value, found.lower_bound, found.estimate) == (150, False, None)


def test_a_wild_suspect_day_counts_as_it_does_in_the_daily_series():
    found = block("rain_3d", with_spell(2, 20, 800, 2), suspect=[101])
    # The ten wettest undoubted days pass the next by 1.8 mm on average.
    assert (found.extreme.value, found.limited, found.estimate) == (822, True, pytest.approx(20 + 21.8 + 2))


@pytest.mark.parametrize(("implied", "censored"), [(0, True), (np.nan, True), (12, False)])
def test_a_dry_spell_that_a_gap_cut_is_censored_and_not_lengthened(implied, censored):
    found = block("dry_spell", with_spell(5, *[0] * 30, np.nan, *[0] * 20), implied)
    assert (found.extreme.value, found.lower_bound, found.censored, found.estimate) == (30, True, censored, None)
