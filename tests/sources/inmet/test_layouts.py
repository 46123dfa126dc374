"""The layouts beyond the portal's and BDMEP's, and the account of what was not read."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pipeline.errors import NotTableError, PipelineError
from pipeline.sources.inmet.reader import read_contents
from pipeline.store.observations import Site
from pipeline.variables import HOURLY
from tests.support import layouts
from tests.support.layouts import LAYOUTS, code_for
from tests.support.workbooks import cells_of, xls, xlsx

RAIN, TMAX = [7.5, 0.0, 88.4, 1.2], [30.1, 34.6, 27.3, 29.0]
DAILY_HEADER = "Data Medicao;PRECIPITACAO TOTAL, DIARIO(mm)\n"
MONTHLY_DATES = [
    pd.date_range("2019-01", periods=months, freq="MS").strftime(form)
    for months, form in ((12, "01/%m/%Y"), (30, "01/%m/%y"), (30, "%m/01/%Y"), (3, "05/%m/%Y"), (12, "%Y-%m"))
] + [[*(f"01/{month:02}/2019" for month in range(1, 7)), "05/07/2019"]]


def read(data, station=None, name="file.csv"):
    return read_contents(data if isinstance(data, bytes) else data.encode(), name, station)


def columns(data, **options):
    """Of the last table, which for an observer's rows is the days."""
    return {name: values.tolist() for name, values in read(data, **options).observations[-1].columns.items()}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_station_and_values(layout):
    rows = read(layout(code_for(layout), RAIN, TMAX), station="Z999").observations[-1]
    assert (rows.site.code, rows.time[0]) == (code_for(layout), np.datetime64("2021-03-13"))
    assert (rows.columns["rain"].tolist(), rows.columns["tmax"].tolist()) == (RAIN, TMAX)
    assert (rows.step == "daily") == (layout in (layouts.bdmep, layouts.old_bdmep, layouts.observers_table))


@pytest.mark.parametrize("layout", [layouts.kaggle, layouts.old_bdmep])
def test_the_stations_place_is_read(layout):
    code = code_for(layout)
    site = read(layout(code, RAIN, TMAX)).observations[0].site
    kind = {"89001": "conventional", "Z001": "automatic"}[code]
    assert site == Site(code, f"SYNTHETIC {code}", "GO", -16.25, -49.75, 650, "synthetic", kind)


TITLES = {
    "Base dos Dados": "data hora id_estacao precipitacao_total temperatura_bulbo_hora temperatura_max temperatura_min "
    "pressao_atm_hora pressao_atm_max pressao_atm_min umidade_rel_hora umidade_rel_max umidade_rel_min "
    "temperatura_orvalho_hora temperatura_orvalho_max temperatura_orvalho_min vento_velocidade vento_rajada_max "
    "vento_direcao radiacao_global",
    "API": "DT_MEDICAO HR_MEDICAO CD_ESTACAO CHUVA TEM_INS TEM_MAX TEM_MIN PRE_INS PRE_MAX PRE_MIN UMD_INS UMD_MAX "
    "UMD_MIN PTO_INS PTO_MAX PTO_MIN VEN_VEL VEN_RAJ VEN_DIR RAD_GLO",
}


@pytest.mark.parametrize("source", TITLES)
def test_every_title_goes_to_its_own_variable(source):
    text = TITLES[source].replace(" ", ",") + "\n2021-03-13,05:00,Z001," + ",".join(map(str, range(17)))
    assert columns(text) == {name: [index] for index, name in enumerate(HOURLY)}


@pytest.mark.parametrize(
    ("old", "new", "unread"),
    [
        ("PRECIPITAÇÃO TOTAL, HORÁRIO (mm)", "Pluv", "Pluv"),
        ("PRECIPITAÇÃO TOTAL, HORÁRIO (mm)", "Chuva (pol)", "Chuva (pol)"),
        ("PRECIPITAÇÃO TOTAL, HORÁRIO (mm)", "Raj. Vento (km/h)", "Raj. Vento (km/h)"),
        ("PRECIPITAÇÃO TOTAL, HORÁRIO (mm)", "Temp. Med.", "Temp. Med."),
        ("PRECIPITAÇÃO TOTAL, HORÁRIO (mm)", "", "column 3, which has no title"),
    ],
)
def test_a_column_that_is_not_read_is_named(old, new, unread):
    contents = read(layouts.portal("Z001", RAIN, TMAX).replace(old, new))
    assert (contents.unread, list(contents.observations[0].columns)) == ([unread], ["tmax"])


def test_the_old_hourly_querys_slashes_are_gaps_and_its_wind_is_not_read():
    rows = (f"Z001,13/03/2015,{hour:02},80,1.5,200,{'////' if hour == 5 else 0.4}\n" for hour in range(24))
    contents = read("codigo_estacao,data,hora,umid_inst,vento_direcao,vento_vel,precipitacao\n" + "".join(rows))
    found = contents.observations[0].columns
    assert (contents.rows, contents.unread) == ({"Z001": 24}, ["vento_direcao", "vento_vel"])
    assert [hour for hour, value in enumerate(found["rain"]) if value != 0.4] == [5] and set(found["rh"]) == {80}


def test_remarks_and_other_sheets_are_accounted_for():
    rows = [line.split(";") for line in layouts.portal("Z001", RAIN, TMAX).splitlines()]
    data = xlsx(cells_of([["chart"]]), cells_of([*rows, ["Fonte: INMET"]]) | {(5000, 900): 12})
    assert columns(data)["rain"] == RAIN
    assert read(data).notes == [
        "text that is no row was passed over on lines 14, 5001",
        "sheet 1 holds no INMET table and was not read",
    ]


@pytest.mark.parametrize("space", ["\xa0", "\u202f", " \u200b", "  "])
def test_any_space_is_a_space(space):
    text = layouts.portal("Z001", RAIN, TMAX).replace(" ", space).replace(";7,5;", f";{space}7,5{space};")
    assert columns(text) == {"rain": RAIN, "tmax": TMAX}


@pytest.mark.parametrize("line_end", ["\n", "<br>\r\n", "<br/>"])
def test_the_old_text_is_read_inside_a_saved_page(line_end):
    text = layouts.old_bdmep("89001", RAIN, TMAX).replace("çã", "&ccedil;&atilde;").replace("\n", line_end)
    page = "<!DOCTYPE html>\n<head>" + "<link rel=x>\n" * 90 + f"<script>Data;x</script></head><pre>{text}</pre></html>"
    assert columns(page) == {"rain": RAIN, "tmax": TMAX, "tmin": [18.5] * 4, "tmean": [24.25] * 4}
    assert read(page).observations[0].site.name == "SYNTHETIC 89001"


def test_the_old_texts_two_titles_with_no_separator_are_two():
    text = (
        "Estacao;Data;Hora;Precipitacao;VelocidadeVentoInsolacao;Temp Comp Media;\n"
        "89001;13/03/2021;0000;;2;9.5;24.25;\n89001;13/03/2021;1200;7.5;3;;;\n"
    )
    assert (columns(text), read(text).unread) == ({"rain": [7.5], "tmean": [24.25]}, ["Insolacao"])


@pytest.mark.parametrize(
    "text",
    [
        "Estacao;Data;Hora;NumDiasPrecipitacao;PrecipitacaoTotal;\n89001;31/03/2021;0000;14;240.5;\n",
        "Estacao;Data;Hora;PrecipitacaoTotal;\n89001;31/03/2021;0000;240.5;\n89001;30/04/2021;0000;99;\n",
        "Data;Hora;Chuva\n2021-03-01;0000;240.5\n2021-04-01;0000;99\n",
        "Data;Hora;Chuva\n15/03/2021;1200;240,5\n15/04/2021;1200;99\n",
        *(DAILY_HEADER + "".join(f"{day};240,5\n" for day in days) for days in MONTHLY_DATES),
        layouts.bdmep("Z001", [240.5], [30.1]).replace("2021-03-13;", "01/03/2021;") + "01/04/2021;99;30;\n",
    ],
)
def test_months_are_refused_whatever_their_titles(text):
    with pytest.raises(PipelineError, match="monthly"):
        read(text, station="Z001")


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_hours_show_that_dates_which_read_two_ways_are_days(form):
    time = pd.date_range("2019-01-01", "2019-01-03", freq="h")
    text = "Data;Hora UTC;Chuva\n" + "".join(time.strftime(f"{form};%H%M;0,2\n"))
    assert_array_equal(read(text, station="Z001").observations[0].time, time)


def test_an_observers_table_keeps_the_days_values_out_of_the_hours():
    contents = read(layouts.observers_table("89001", RAIN, TMAX))
    assert [list(rows.columns) for rows in contents.observations] == [["temperature"], ["rain", "tmax"]]
    assert (contents.rows, contents.unread) == ({"89001": 12}, ["Dir. Vento (m/s)"])


@pytest.mark.parametrize(
    ("readings", "rain", "note"),
    [
        ([(None, 7.5, None), (None, None, None), (0, 88.4, 0)], [7.5, np.nan, 88.4], None),
        ([(1, 7.5, 2), (3, 5, 0), (20, 88.4, 0)], [7.5, 5, 88.4], "not added"),
        ([(1, 7.5, 2), (3, 0, 40), (20, 1.5, None), (0, 2, 0)], [np.nan, 5, 61.5, np.nan], "sum of the readings"),
    ],
)
def test_an_observers_hourly_export_gives_the_days_rain(readings, rain, note):
    contents = read(layouts.observers_export("89001", readings))
    assert_array_equal(contents.observations[-1].columns["rain"], rain)
    assert [note in text for text in contents.notes] == ([True] if note else [])


def test_an_automatic_stations_hours_never_pass_as_days():
    assert [rows.step for rows in read(layouts.website("89001", RAIN, TMAX)).observations] == ["hourly"]


def test_the_apis_days_observers_rows_and_catalogue_are_read():
    day = {"DT_MEDICAO": "2021-03-13", "CHUVA": "7.5", "TEMP_MAX": "30.1", "UMID_MIN": 31, "VEL_VENTO_MED": "1.204"}
    seen = {"CD_ESTACAO": "89001", "DT_MEDICAO": "2021-03-13", "CHUVA": None, "TEMP_MAX": None, "UMID_HORA": "80"}
    listed = {"CD_ESTACAO": "Z002", "DC_NOME": "SYNTHETIC", "VL_LATITUDE": "-16.25", "VL_LONGITUDE": "-49.75"}
    observed = [seen | {"HR_MEDICAO": "0000", "TEMP_MAX": "34.6"}, seen | {"HR_MEDICAO": "1200", "CHUVA": "88.4"}]
    contents = read("\n".join(map(json.dumps, [day | {"CD_ESTACAO": "Z001"}, {"data": observed}, [listed]])))
    assert [{name: cells.tolist() for name, cells in rows.columns.items()} for rows in contents.observations] == [
        {"rain": [7.5], "tmax": [30.1], "rh_min": [31], "wind_mean": [1.204]},
        {"rh": [80, 80]},
        {"rain": [88.4], "tmax": [34.6]},
    ]
    assert contents.sites == [Site("Z002", "SYNTHETIC", None, -16.25, -49.75, provider="synthetic")]


def test_a_fault_in_json_is_placed():
    text = layouts.api("Z001", RAIN, TMAX)
    with pytest.raises(PipelineError, match="record 3, column 'CHUVA': 'lots' is not a number"):
        read(text.replace("88.4", "lots"))
    with pytest.raises(PipelineError, match="cut or damaged"):
        read(text[:-9])
    with pytest.raises(NotTableError):
        read('{"name": "a settings file"}')


@pytest.mark.parametrize("write", [xls, xlsx])
def test_hours_in_columns_are_read(write):
    sheet = [
        ["ESTAÇÃO METEOROLÓGICA AUTOMÁTICA DE SYNTHETIC/GO"],
        ["Alt.", "650,00m"],
        ["Lat.", "16°15'S"],
        ["Lon.", "49°45'W"],
        [None, *["PRECIPITAÇÃO (mm)"] * 24, "TEMPERATURA DO AR (°C)", *[None] * 23, "RADIACAO", None, "BATERIA"],
        ["HORA UTC", *list(range(0, 2400, 100)) * 2, 900, 1000, 0],
        *(
            [datetime(2021, 3, 13 + day), *range(24 * day, 24 * day + 24), *[21.5] * 24, 5, "NULL", 12]
            for day in (0, 1)
        ),
    ]
    contents = read(write(cells_of(sheet)), name="_GO_Z001_SYNTHETIC.xls")
    (rows,) = contents.observations
    assert rows.site == Site("Z001", "SYNTHETIC", "GO", -16.25, -49.75, 650, "synthetic")
    assert contents.unread == ["BATERIA"]
    assert_array_equal(rows.time, np.arange("2021-03-13T00", "2021-03-15T00", dtype="datetime64[h]"))
    assert (rows.columns["rain"].tolist(), set(rows.columns["temperature"])) == (list(range(48)), {21.5})
    assert np.flatnonzero(rows.columns["radiation"] == 5).tolist() == [9, 33]


def test_an_export_saved_as_xls_is_read():
    rows = [line.split(";") for line in layouts.bdmep("Z001", RAIN, TMAX).splitlines()]
    rows[11:] = [[datetime.fromisoformat(day), float(rain), float(tmax)] for day, rain, tmax, _ in rows[11:]]
    assert columns(xls(cells_of(rows))) == {"rain": RAIN, "tmax": TMAX}


LONG = layouts.bdmep("Z001", [1.5] * 1200, [30.5] * 1200)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG.replace("\n2021-03-20", "\n1921-03-20"), "line 19: 1921-03-20 is before the file's own start date"),
        (LONG.replace("\n2021-03-20", "\n2023-03-20"), "line 19: 2023-03-20 is in another year than the rows next"),
        (LONG.replace("\n2021-03-13", "\n2022-03-13"), "line 12: 2022-03-13 is in another year"),
        (LONG.replace("\n2021-03-20", "\n2025-03-20"), "line 19: 2025-03-20 is after the file's own end date"),
        (LONG.replace("\n2021-03-20", "\n9130-03-20"), "line 19: '9130-03-20' is before 1850 or in the future"),
        (LONG.replace("\n2022-", "\n1922-"), "line 306: 1922-01-01 is before"),
        (layouts.portal("Z001", RAIN, TMAX).replace("2021/03/13;02", "2012/03/13;02"), "line 12: 2012-03-13"),
        (layouts.old_bdmep("89001", RAIN, TMAX).replace("14/03/2021;12", "14/03/1921;12"), "line 16: 1921-03-14"),
        (layouts.website("Z001", RAIN, TMAX).replace("2021;03", "2022;03"), "line 6: 2022-03-13"),
        (layouts.api("Z001", RAIN, TMAX).replace("2021-", "2001-", 1), "record 1: 2001-03-13"),
    ],
    ids=lambda value: value[:8],
)
def test_a_mistyped_year_is_named_by_its_line(text, cause):
    with pytest.raises(PipelineError, match=cause):
        read(text)


def test_the_same_day_of_several_years_is_no_mistyped_year():
    parts = [layouts.base_dos_dados("Z001", RAIN, TMAX, datetime(year, 1, 1)) for year in (2019, 2020, 2021)]
    assert read("".join(parts)).rows == {"Z001": 12}


def test_a_position_that_cannot_be_read_is_noted():
    (note,) = read(layouts.portal("Z001", RAIN, TMAX).replace("-16,25", "-1.625.000")).notes
    assert "position ('-1.625.000', '-49,75')" in note


def test_gaps_and_appended_rows_are_no_mistyped_years():
    later = layouts.bdmep("Z001", [2.5] * 60, [30.5] * 60, layouts.START + timedelta(days=1600))
    lines = (LONG + "\n".join(later.splitlines()[11:])).splitlines()
    assert read("\n".join(lines[:12] + lines[400:405] + lines[800:])).rows == {"Z001": 1 + 5 + 411 + 60}


def test_a_real_observers_table_equals_bdmeps_days(shared):
    days = read((shared / "brought" / "PATOS (82791).csv").read_bytes()).observations[-1]
    export = pd.read_csv(next(shared.glob("brought/dados_82791*")), sep=";", skiprows=10, index_col=0, parse_dates=True)
    for name, title, shared_days in (("rain", "PRECIP", 3729), ("tmax", "MAXIMA", 3728), ("tmin", "MINIMA", 3714)):
        ours = pd.Series(days.columns[name], days.time).dropna()
        assert ours.size == shared_days
        assert_array_equal(ours, export.filter(like=title).iloc[:, 0].reindex(ours.index))


def test_the_real_old_text_and_conventional_catalogue_are_read(shared):
    (days,) = read((shared / "brought" / "barra.txt").read_bytes()).observations
    assert days.site == Site("83179", "BARRA", "BA", -11.08, -43.16, 401.58, "inmet", "conventional")
    assert [np.isfinite(days.columns[name]).sum() for name in ("rain", "tmax", "tmin")] == [11747, 11277, 11487]
    listed = read((shared / "brought" / "CatalogoEstacoesConvencionais.csv").read_bytes()).sites
    assert (len(listed), {site.state for site in listed if site.code == "83179"}) == (148, {"BA"})
