"""Lists of sites as people save them."""

import pytest

from pipeline.errors import PipelineError
from pipeline.tabular import site_list
from pipeline.tabular.site_list import read_sites


@pytest.fixture
def read(tmp_path):
    def sites(text, encoding="utf-8"):
        (path := tmp_path / "sites.csv").write_bytes(text.encode(encoding))
        return [(x.name, x.town, x.latitude, x.longitude, x.altitude, bool(x.fault)) for x in read_sites(path)]

    return sites


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,lat,lng\nA,-20.5,-54.9\n", ("A", "", "-20.5", "-54.9", "", False)),
        ("ID\tNome\tX\tY\tCota\n1\tA\t-54,9\t-20,5\t-9999\n", ("A", "", "-20,5", "-54,9", "", False)),
        ("Municípios\n\nCidade;UF;Altitude\nBonito;MS;NA\n", ("Bonito, MS", "Bonito, MS", "", "", "", False)),
        ('town,uf\n"Bonito, MS",MS\n', ("Bonito, MS", "Bonito, MS", "", "", "", False)),
        ("town\nBonito, MS\n", ("Bonito, MS", "Bonito, MS", "", "", "", False)),
        ("lat;lon\n20°30'15\"S;54°54'00\"W\n", ("", "", "20°30'15\"S", "54°54'00\"W", "", False)),
        ('name,lat,lon\n"Two\nlines",-20,-54\n', ("Two lines", "", "-20", "-54", "", False)),
        ("lat,lon\n-20,5,-54,9\n", ("", "", "-20", "5", "", True)),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_each_form_gives_its_site(read, text, expected, encoding):
    assert read(text, encoding) == [expected]


def test_an_open_quote_loses_no_later_row(read):
    assert [site[0] for site in read('lat,lon,name\n-20,-54,"A\n-21,-55,B\n-22,-56,C\n')] == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b\n1,2\n", "no column says where"),
        ("lat,lon\n", "lists no site"),
        ("lat,lon,LAT\n1,2,3\n", "2 columns are named 'lat'"),
        ("lat,lon\n" + "1,2\n" * 4, "over 3 sites"),
        ("lat,lon\n" + " " * 1000, "over the limit"),
    ],
)
def test_what_is_no_list_is_refused_by_name(read, monkeypatch, text, expected):
    monkeypatch.setattr(site_list, "MAX_SITES", 3)
    monkeypatch.setattr(site_list, "MAX_LIST_BYTES", 1000)
    with pytest.raises(PipelineError, match=rf"sites\.csv: .*{expected}"):
        read(text)
