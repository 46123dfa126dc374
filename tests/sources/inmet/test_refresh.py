"""Each behaviour reported of the portal, against a stand-in on loopback."""

import hashlib
import io
import zipfile
from dataclasses import replace
from datetime import date
from itertools import count

import numpy as np
import pytest

from pipeline.files import Workspace
from pipeline.sources.inmet.refresh import list_years
from pipeline.store.pieces import read_piece
from pipeline.synthetic.portal_files import member_name, portal_csv, portal_zip
from tests.support.data import contents, hours, quick_settings, refresh, year_zip
from tests.support.portal import Portal


@pytest.fixture
def portal():
    with Portal({f"{year}.zip": year_zip(year) for year in (2018, 2019, 2020)}) as running:
        yield running


@pytest.fixture
def settings(portal):
    return quick_settings(source=portal.url, years="2018-2020")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("folder")
    for year in (2018, 2019, 2020):
        (folder / f"{year}.zip").write_bytes(year_zip(year))
    refresh(Workspace(folder), quick_settings(source=str(folder)))
    found = contents(Workspace(folder))
    assert len(found) == 9
    return found


def stored(workspace, code="Z001"):
    return read_piece(workspace.store / "stations" / code / "portal-2020.parquet")


@pytest.mark.parametrize("lacks", [None, "ranges", "head", "validators"])
def test_any_kind_of_server_gives_the_same_store(workspace, portal, settings, expected, lacks):
    if lacks:
        setattr(portal, lacks, False)
    assert refresh(workspace, settings)[2] == []
    assert contents(workspace) == expected
    assert all(request.agent.startswith("inmet-extremes/") for request in portal.requests)
    assert not list(workspace.downloads.glob("*"))


def test_a_piece_has_its_format_version_and_its_sources_checksum(workspace, settings):
    refresh(workspace, settings)
    source = stored(workspace)[0]
    assert (source.format_version, source.sha256) == (1, hashlib.sha256(portal_csv(hours(days=20))).hexdigest())


def test_one_station_costs_little_more_than_its_member(workspace, portal, settings):
    portal.files = {"2020.zip": year_zip(2020, tuple(range(1, 41)))}
    refresh(workspace, settings, ("Z007",))
    assert list(contents(workspace)) == [("Z007", "portal-2020.parquet")]
    assert portal.bytes_sent < 2 / 40 * len(portal.files["2020.zip"])


def test_nothing_new_transfers_nothing(workspace, portal, settings):
    refresh(workspace, settings)
    portal.requests.clear()
    assert refresh(workspace, settings)[1:] == ([], [])
    assert [(request.method, request.sent) for request in portal.requests] == [("HEAD", 0)] * 3


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("fault", ["reset", "cut", "corrupt", "html", 429, 503])
@pytest.mark.parametrize("every", [3, 4])
def test_a_passing_fault_is_survived(workspace, portal, settings, expected, ranges, fault, every):
    numbers = count(1)
    # Damage shows only after a whole exchange, so it is kept to the first requests.
    last = 12 if fault == "corrupt" else 1000
    portal.ranges, portal.fault = ranges, lambda _: fault if (n := next(numbers)) % every == 0 and n < last else None
    assert refresh(workspace, settings)[2] == []
    assert contents(workspace) == expected


def test_a_stalled_transfer_times_out_and_goes_on(workspace, portal, expected):
    faults = iter(["stall"])
    portal.fault = lambda request: next(faults, None) if request.method == "GET" else None
    settings = quick_settings(source=portal.url, years="2018-2020", network={"timeout": 0.5, "backoff": 0})
    assert refresh(workspace, settings)[2] == []
    assert contents(workspace) == expected


def test_a_cut_download_resumes_where_it_stopped(workspace, portal, settings):
    portal.files = {"2020.zip": (whole := year_zip(2020, tuple(range(1, 41))))}
    portal.fault = lambda request: "cut" if request.method == "GET" and not request.span else None
    assert refresh(workspace, settings, tuple(f"Z{number:03}" for number in range(1, 41)))[2] == []
    assert len(contents(workspace)) == 40
    assert portal.bytes_sent < 1.1 * len(whole)


@pytest.mark.parametrize("fault", ["reset", "corrupt", "html", 403, 404, 429, 500])
def test_a_failing_year_keeps_its_data_and_stops_no_other(workspace, portal, settings, expected, fault):
    refresh(workspace, settings)
    portal.files |= {"2019.zip": year_zip(2019, days=25), "2020.zip": year_zip(2020, days=25)}
    portal.fault = lambda request: fault if request.name == "2019.zip" else None
    _, changes, failures = refresh(workspace, settings)
    assert failures
    assert all("2019" in failure.subject and "2019.zip" in failure.message for failure in failures)
    assert contents(workspace)["Z001", "portal-2019.parquet"] == expected["Z001", "portal-2019.parquet"]
    assert [change.new_days for change in changes] == [5, 5, 5]
    portal.fault = None
    assert [change.new_days for change in refresh(workspace, settings)[1]] == [5, 5, 5]


@pytest.mark.parametrize("validators", [True, False])
def test_a_reissued_year_tells_its_new_days_and_revised_values(workspace, portal, settings, validators):
    portal.validators = validators
    refresh(workspace, settings)
    untouched, longer = stored(workspace, "Z002")[0], hours(days=31)
    longer.columns["rain"][5] += 1
    longer.columns["gust"][6] = np.nan
    portal.files["2020.zip"] = portal_zip([longer, hours(2, days=20)])  # The third station has left the zip.
    (change,) = refresh(workspace, settings)[1]
    assert (change.code, change.new_days, change.revised_values) == ("Z001", 11, 2)
    assert stored(workspace, "Z002")[0] == untouched
    assert stored(workspace, "Z003")[1].time.size == 20 * 24


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_of_two_files_wins_whole(workspace, portal, settings, order):
    earlier, later, buffer = hours(days=31), hours(days=40), io.BytesIO()
    later.columns["rain"][:100] = np.nan
    with zipfile.ZipFile(buffer, "w") as archive:
        for folder, rows in [("2020/", earlier), ("2020/", hours(2, days=31)), ("", later)][::order]:
            archive.writestr(folder + member_name(rows), portal_csv(rows))
    portal.files["2020.zip"] = buffer.getvalue()
    assert refresh(workspace, settings)[2] == []
    assert stored(workspace)[1].time.size == 40 * 24
    assert np.isnan(stored(workspace)[1].columns["rain"][:100]).all()
    assert stored(workspace, "Z002")[1].time.size == 31 * 24


@pytest.mark.parametrize("moment", range(2, 7))
def test_a_zip_replaced_during_the_transfer_is_never_mixed(workspace, portal, moment):
    def swap(_):
        if len(portal.requests) == moment:
            portal.files["2020.zip"] = year_zip(2020, days=25)

    portal.fault, settings = swap, quick_settings(source=portal.url, years="2020")
    assert refresh(workspace, settings)[2] == []
    assert len(portal.requests) >= moment
    assert [stored(workspace, f"Z00{number}")[1].time.size for number in (1, 2, 3)] == [25 * 24] * 3


def test_januarys_missing_year_is_no_failure(workspace, portal):
    year = date.today().year
    portal.files = {f"{year - 1}.zip": year_zip(year - 1)}
    listing, changes, failures = refresh(workspace, quick_settings(source=portal.url, years=f"{year - 1}-{year}"))
    assert (listing.absent_years, len(changes), failures) == ((year,), 3, [])


def test_one_unreadable_member_stops_no_other(workspace, portal, settings):
    broken = hours(2, days=20)
    portal.files = {"2020.zip": portal_zip([hours(days=20), hours(3, days=20)])}
    with zipfile.ZipFile(buffer := io.BytesIO(portal.files["2020.zip"]), "a") as archive:
        archive.writestr(member_name(broken), portal_csv(replace(broken, site=replace(broken.site, code="Z009"))))
    portal.files["2020.zip"] = buffer.getvalue()
    _, changes, (failure,) = refresh(workspace, settings)
    assert ([change.code for change in changes], failure.subject) == (["Z001", "Z003"], "Z002 2020")


def test_a_source_that_is_down_fails_once_and_early(workspace, portal):
    portal.fault = lambda _: "reset"
    (failure,) = list_years(workspace, quick_settings(source=portal.url)).failures
    assert "cannot reach" in failure.message
    assert {request.name for request in portal.requests} == {"2000.zip", "2001.zip"}


def test_a_deleted_piece_is_fetched_again(workspace, settings, expected):
    refresh(workspace, settings)
    (workspace.store / "stations/Z002/portal-2019.parquet").unlink()
    refresh(workspace, settings)
    assert contents(workspace) == expected
