"""Screening synthetic yearly maxima, and counting each site once."""

import numpy as np
import pytest

from pipeline.analysis.gauges.same_site import count_once
from pipeline.analysis.gauges.screening import faulty_years
from pipeline.analysis.network.fitting import NetworkSite, YearlyExtreme


def depths(seed, years=30):
    return np.random.default_rng(seed).gumbel(80, 15, years).round(1)


def site(code, km, values, first=1980):
    years = tuple(YearlyExtreme(first + 0.25 + n, value) for n, value in enumerate(values.tolist()))
    return NetworkSite(code, code, -20 - km / 111.2, -50.0, None, {"rain": years}, {"rain": first + len(values)})


def screened(own, around=lambda theirs: theirs):
    others = [site(f"N{n}", 10 * n, around(depths(n))) for n in range(1, 6)]
    return faulty_years([site("G", 0, own), *others]).get("G", {})


def with_year(values, value):
    return np.where(np.arange(values.size) == 10, value, values)


@pytest.mark.parametrize(
    ("value", "rule"), [(0, "impossible"), (1555.4, "impossible"), (600, "lone"), (12, "part_year")]
)
def test_a_faulty_year(value, rule):
    assert screened(with_year(depths(0), value)) == {1990.25: rule}


@pytest.mark.parametrize(("value", "around"), [(600, 300), (20, 30)])
def test_a_flood_or_a_drought_that_the_neighbours_had_too_stays(value, around):
    assert screened(with_year(depths(0), value), lambda theirs: with_year(theirs, around)) == {}


def test_a_wet_slope_stays_and_a_full_measuring_glass_goes():
    assert screened(3 * depths(0)) == {}
    assert screened(np.r_[[50.0] * 3, depths(0, 27)]) == dict.fromkeys([1980.25, 1981.25, 1982.25], "repeated")


def test_a_year_that_is_known_to_be_short_may_be_low_but_not_dry():
    def faults(value):
        own = site("G", 0, depths(0))
        own.extremes["rain"] += (YearlyExtreme(1979.25, value, share=0.3),)
        return faulty_years([own, *(site(f"N{n}", 10 * n, depths(n), 1979) for n in range(1, 6))])

    assert (faults(15), faults(0)) == ({}, {"G": {1979.25: "impossible"}})


def test_two_codes_with_the_same_maxima_are_one_site():
    values = depths(0, 40)
    longer, shorter = site("B", 0, values[:30]), site("A", 40, np.r_[values[20:29], 55.5, values[30:]], 2000)
    (one,) = count_once([shorter, longer], "rain", "AB")
    assert (one.code, one.latitude, one.last_years) == ("B", -20, {"rain": 2020})
    assert [year.value for year in one.extremes["rain"]] == values.tolist()


def test_a_station_keeps_its_code_and_the_longer_record_its_years():
    values = depths(0, 35)
    station = site("S", 0.5, 1.05 * values[25:], 2005)
    (one,) = count_once([station, site("G", 0, values[:30])], "rain", "G")
    assert (one.code, one.latitude) == ("S", station.latitude)
    assert [year.value for year in one.extremes["rain"]] == [*values[:30], *1.05 * values[30:]]


@pytest.mark.parametrize(
    ("other", "gauges"),
    [(site("B", 3, depths(1)), "AB"), (site("B", 0, 2 * depths(1)), "AB"), (site("B", 0, depths(0)), "")],
    ids=["a neighbour", "a wrong position", "two weather stations"],
)
def test_what_stays_apart(other, gauges):
    assert count_once([site("A", 0, depths(0)), other], "rain", gauges) == [site("A", 0, depths(0)), other]
