"""Small synthetic files in each layout that `ingest` reads, from a list of rain values and one of maxima."""

import json
from datetime import datetime, timedelta

START = datetime(2021, 3, 13)


def _stamps(values, start, **step):
    return [(start + index * timedelta(**step), *value) for index, value in enumerate(values)]


def _comma(text):
    return text.replace(".", ",")


def portal(code, rain, tmax, start=START):
    head = (
        f"REGIAO:;CO\nUF:;GO\nESTACAO:;SYNTHETIC {code}\nCODIGO (WMO):;{code}\nLATITUDE:;-16,25\nLONGITUDE:;-49,75\n"
        "ALTITUDE:;650\nDATA DE FUNDACAO:;01/01/08\n"
        "Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C);\n"
    )
    rows = _stamps(zip(rain, tmax, strict=True), start, hours=1)
    return head + "".join(_comma(f"{at:%Y/%m/%d;%H}00 UTC;{mm};{hot};\n") for at, mm, hot in rows)


def _bdmep_head(code, first, last, period):
    return (
        f"Nome: SYNTHETIC {code}\nCodigo Estacao: {code}\nLatitude: -16.25\nLongitude: -49.75\nAltitude: 650\n"
        f"Situacao: Operante\nData Inicial: {first:%Y-%m-%d}\nData Final: {last:%Y-%m-%d}\n"
        f"Periodicidade da Medicao: {period}\n\n"
    )


def bdmep(code, rain, tmax, start=START):
    rows = _stamps(zip(rain, tmax, strict=True), start, days=1)
    return (
        _bdmep_head(code, start, rows[-1][0], "Diaria")
        + "Data Medicao;PRECIPITACAO TOTAL, DIARIO (AUT)(mm);TEMPERATURA MAXIMA, DIARIA (AUT)(°C);\n"
        + "".join(f"{at:%Y-%m-%d};{mm};{hot};\n" for at, mm, hot in rows)
    )


def website(code, rain, tmax, start=START):
    """With no code, it is the download that has quotes, a byte-order mark and no last line feed."""
    rows = [("Data", "Hora (UTC)", "Temp. Max. (C)", "Chuva (mm)")] + [
        (f"{at:%d/%m/%Y}", f"{at:%H}00", _comma(str(hot)), _comma(str(mm)))
        for at, mm, hot in _stamps(zip(rain, tmax, strict=True), start, hours=1)
    ]
    if code is None:
        return "\ufeff" + "\n".join(";".join(f'"{cell}"' for cell in row) for row in rows)
    return f"SYNTHETIC TOWN ({code});\n" + "".join(";".join(row) + ";\n" for row in rows)


def base_dos_dados(code, rain, tmax, start=START):
    return "ano,data,hora,id_estacao,precipitacao_total,temperatura_max\n" + "".join(
        f"{at:%Y,%Y-%m-%d,%H:%M:%S},{code},{mm},{hot}\n"
        for at, mm, hot in _stamps(zip(rain, tmax, strict=True), start, hours=1)
    )


def kaggle(code, rain, tmax, start=START):
    return (
        'index,Data,Hora,"PRECIPITAÇÃO TOTAL, HORÁRIO (mm)",TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C),'
        "region,state,station,station_code,latitude,longitude,height\n"
    ) + "".join(
        f"{82000 + index},{at:%Y-%m-%d,%H:%M},{mm},{hot},CO,GO,SYNTHETIC {code},{code},-16.25,-49.75,650.0\n"
        for index, (at, mm, hot) in enumerate(_stamps(zip(rain, tmax, strict=True), start, hours=1))
    )


def api(code, rain, tmax, start=START):
    place = {"DC_NOME": f"SYNTHETIC {code}", "UF": "GO", "VL_LATITUDE": "-16.25", "VL_LONGITUDE": "-49.75"}
    return json.dumps(
        [
            {"CHUVA": str(mm), "HR_MEDICAO": f"{at:%H}00", "TEN_BAT": None, "CD_ESTACAO": code, **place}
            | {"TEM_MAX": hot, "DT_MEDICAO": f"{at:%Y-%m-%d}"}
            for at, mm, hot in _stamps(zip(rain, tmax, strict=True), start, hours=1)
        ]
    )


def old_bdmep(code, rain, tmax, start=START):
    rows, rule = _stamps(zip(rain, tmax, strict=True), start, days=1), "-" * 20
    return (
        f"{rule}\nBDMEP - INMET\n{rule}\nEstação           : SYNTHETIC {code} - GO (OMM: {code})\n"
        "Latitude  (graus) : -16.25\nLongitude (graus) : -49.75\nAltitude  (metros): 650.00\nEstação Operante\n"
        f"Periodo solicitado dos dados: {start:%d/%m/%Y} a {rows[-1][0]:%d/%m/%Y}\nHora em UTC\n{rule}\n"
        "Estacao;Data;Hora;Precipitacao;TempMaxima;TempMinima;Insolacao;Temp Comp Media;\n"
    ) + "".join(
        f"{code};{at:%d/%m/%Y};0000;;{hot};;7.5;24.25;\n{code};{at:%d/%m/%Y};1200;{mm};;18.5;;;\n"
        for at, mm, hot in rows
    )


def observers_table(code, rain, tmax, start=START):
    return (
        f"SYNTHETIC TOWN ({code});\n"
        "Data;Hora (UTC);Temp. [Hora] (C);Dir. Vento (m/s);Temp. Max. [Diaria] (h);Chuva [Diaria] (mm);\n"
    ) + "".join(
        _comma(f"{at:%d/%m/%Y};0000;22.5;14;{hot};;\n{at:%d/%m/%Y};1200;25.5;9;;{mm};\n{at:%d/%m/%Y};1800;;;;;\n")
        for at, mm, hot in _stamps(zip(rain, tmax, strict=True), start, days=1)
    )


def observers_export(code, readings, start=START):
    """BDMEP's hourly export. `readings` has the rain at 00, 12 and 18 UTC of each day."""
    rows = _stamps(readings, start, days=1)
    return (
        _bdmep_head(code, start, rows[-1][0], "Horaria")
        + "Data Medicao;Hora Medicao;PRECIPITACAO TOTAL, HORARIO(mm);TEMPERATURA DO AR - BULBO SECO, HORARIA(°C);\n"
        + "".join(
            f"{at:%Y-%m-%d};{hour};{'null' if mm is None else mm};23.5;\n"
            for at, *day in rows
            for hour, mm in zip(("0000", "1200", "1800"), day, strict=True)
        )
    )


# The layouts that name their station, and the first character of its code.
LAYOUTS = dict.fromkeys((portal, bdmep, website, base_dos_dados, kaggle, api), "Z") | dict.fromkeys(
    (old_bdmep, observers_table), "89"
)


def code_for(layout, number=1):
    return f"{LAYOUTS[layout]}{number:03}"
