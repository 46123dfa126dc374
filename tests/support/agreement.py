"""Reads a state's pages in Portuguese, and holds their findings, counts and footnotes against the CSV tables."""

import html
import re

import pandas as pd
import pytest

_NUMBER = r"-?\d+(?:,\d+)?"
_LENGTH = r"(\d+|nenhum) anos? completos?(?: e (\d+) anos? parcia)?"


def _text(markup):
    return " ".join(html.unescape(re.sub("<script.*?</script>|<[^>]+>", " ", markup, flags=re.S)).split())


def _between(markup, start, end):
    return markup[markup.index(start) :].partition(end)[0]


def _number(text):
    return float(text.replace(",", "."))


def _shows(text, value):
    """Whether this is the value, to as many decimals as are written."""
    return _number(text) == pytest.approx(value, abs=0.501 * 10 ** -len(text.partition(",")[2]))


def _lengths(text):
    return {(int(full.replace("nenhum", "0")), int(part or 0)) for full, part in re.findall(_LENGTH, text)}


def _check_cells(markup, levels, trusted):
    cells = re.findall(f"<b>({_NUMBER})</b>(†?)‡? <small>({_NUMBER}) a ({_NUMBER})", markup)
    for (level, mark, lower, upper), row in zip(cells, levels.itertuples(), strict=True):
        assert _shows(level, row.level) and _shows(lower, row.lower) and _shows(upper, row.upper)
        assert bool(mark) == (row.period_years > trusted)


def _check_blocks(section, row, blocks):
    outcomes = [_text(cell) for cell in re.findall('<td class="text">(.*?)</td>', section, re.S)]
    for outcome, block in zip(outcomes, blocks.itertuples(), strict=True):
        assert outcome.startswith("ano parcial") == (block.part_share > 0)
        assert outcome.startswith("fora da análise") == (not block.used and not block.part_share > 0)
        assert "% da época" not in outcome
    assert (blocks.used.sum(), blocks.part_share.count()) == (row.n, row.part_years)


def _check_station(page, row, levels, blocks, fits):
    section, codes = _between(page, f'<section id="{row.variable}">', "</section>"), row.warnings.split()
    summary = _between(page, f'<tr><th scope="row"><a href="#{row.variable}">', "</tr>")
    answer, text = _between(section, '<div class="answer">', 'class="comparison"'), _text(section)
    for part in (summary, answer):
        _check_cells(part, levels, row.trusted_years)
        assert _lengths(_text(part).partition("Série curta")[0]) == {(row.n, row.part_years)}
    assert _lengths(text) <= {(row.n, row.part_years), (row.n, 0)}

    shown = re.findall(r'<li data-code="(\w+)"', answer)
    assert set(codes) <= set(shown)
    assert re.findall(r"(\d+) aviso", summary) == [str(len(shown))] * bool(shown)
    assert ("short_record" in shown) == (row.n < (8 if row.advised_model == "spatial" else 20))
    supported = [str(row.trusted_years)] * bool(row.n + row.part_years)
    assert re.findall(r"até cerca de (\d+) ano", text) == supported
    marked = levels.period_years[levels.period_years > row.trusted_years].tolist()
    assert list(map(float, re.findall(r"níveis de (\d+) anos ou mais", text))) == marked[:1]
    if row.variable == "rain":
        curves = _between(page, '<section id="idf">', "</section>")
        assert re.findall(r"acima de (\d+) ano", curves) == [str(row.trusted_years)] * ("</b>†" in curves)

    in_view = _text(_between(section, 'class="comparison"', "<details"))
    if pd.isna(row.ljung_box_p):
        assert "Faltam aqui a Gumbel, a BG e o teste de independência de Ljung-Box. " in in_view
    else:
        assert ("independência é rejeitada" in in_view) == (row.ljung_box_p <= 0.05)
        assert ("sem indício de dependência" in in_view) == (row.ljung_box_p > 0.05)
        assert ("A BG se ajusta melhor" in in_view) == (fits.gumbel_p["bg"] <= 0.05)
    if len(blocks):
        _check_blocks(_between(section, 'class="stacked blocks"', "</table>"), row, blocks)
        assert f"fora da análise: {len(blocks) - row.n - row.part_years}" in text
    sign = -1 if row.variable.endswith("min") else 1
    reasons = re.findall(f"chegou a cerca de ({_NUMBER}) \\S+ contra ({_NUMBER})", text)
    assert len(reasons) == (blocks.used & blocks.censored).sum()
    assert all(sign * _number(likely) >= sign * _number(own) for likely, own in reasons)


def _check_findings(page, variable, series, levels):
    text = _text(_between(page, f'<div id="finding-{variable}">', "</div>"))
    quoted = levels.query("period_years == 25").set_index("station")
    assert f"{len(quoted)} estações" in text
    assert _lengths(text) == {(round(series.n.median()), 0)}
    assert _shows(re.search(f"(?:passa|abaixo) de ({_NUMBER})", text)[1], quoted.level.median())
    assert _shows(re.search(f"margem de ({_NUMBER})", text)[1], (quoted.upper - quoted.lower).median() / 2)
    ranked = quoted.level.sort_values(ascending=variable.endswith("min"))
    *severest, mildest = re.findall(f"\\(({_NUMBER})[^(),]*(, série curta)?\\)", _between(text, "Esse nível", "Os "))
    for (level, short), code in zip([*severest, mildest], [*ranked.index[:3], ranked.index[-1]], strict=True):
        name = html.unescape(re.search(f'stations/{code}.html">([^<]+)</a> <span', page)[1])
        assert f"{name} ({level}" in text
        assert _shows(level, ranked[code])
        assert bool(short) == ("short_record" in series.warnings[code].split())
    if lean := re.search(r"para (cima|baixo): (\d+) das (\d+)", text):
        slopes = series.trend_per_decade.dropna() * (1 if lean[1] == "cima" else -1)
        assert (int(lean[2]), int(lean[3])) == ((slopes > 0).sum(), len(slopes))
    if series.warming_per_decade.count():
        rate = re.search(f"clima de {quoted.climate_year.max():.0f} e consideram \\+?({_NUMBER})", text)[1]
        assert _shows(rate, series.warming_per_decade.median())
    else:
        assert "descrevem o clima" not in text


def _check_appendix(page, variable, series, levels, fits, maxima):
    part = _between(page, f'<details id="{variable}"', 'class="coverage')
    rows = re.findall(r'<tr><th scope="row"><a href="../stations/(\w+).html"(.*?)</tr>', part, re.S)
    assert sorted(code for code, _ in rows) == sorted(series.index)
    for code, row in rows:
        _check_cells(row, levels[levels.station == code], series.trusted_years[code])
        full, partial = re.search(r"<td>(\d+)(?: <small>\+(\d+))?", row).groups("0")
        assert (int(full), int(partial)) == (series.n[code], series.part_years[code])
    counts = re.findall(r"de (\d+) estaç\w+\. Sem a correção: (\d+)", part)
    tests = (fits.query("model == 'bg'").gumbel_p, series.ljung_box_p, series.trend_p)
    assert counts == [(str(p.count()), str((p <= 0.05).sum())) for p in tests]
    records = _between(_between(page, f'id="events-{variable}"', "</section>"), 'class="records"', "</table>")
    held = maxima.groupby("station").value
    expected = held.min().nsmallest(5) if variable.endswith("min") else held.max().nlargest(5)
    assert list(map(_number, re.findall(f"<b>({_NUMBER})", records))) == pytest.approx(expected.tolist(), abs=0.05)


def check_state(reports, state):
    """Every station must have advised levels. Returns the state's rows of series.csv."""
    names = ("stations", "series", "return_levels", "fits", "maxima")
    stations, *tables = (pd.read_csv(reports / f"tables/{name}.csv") for name in names)
    codes = stations.station[stations.state == state]
    series, levels, fits, maxima = (table[table.station.isin(codes)] for table in tables)
    series, levels = series.fillna({"warnings": ""}), levels[levels.advised]
    pages = {code: (reports / f"stations/{code}.html").read_text(encoding="utf-8") for code in codes}
    region = (reports / f"regions/{state}.html").read_text(encoding="utf-8")
    assert f"{len(codes)} estações" in _between(region, "<header", "</header>")
    for page in (region, *pages.values()):
        assert re.findall(r"(?<![\d,])1 (?:anos|dias|blocos|estações|avisos)|-0(?:,0+)?(?![\d,])", _text(page)) == []
    for variable, rows in series.groupby("variable"):
        own = [table[table.variable == variable] for table in (levels, fits, maxima)]
        _check_findings(region, variable, rows.set_index("station"), own[0])
        _check_appendix(region, variable, rows.set_index("station"), *own)
        for row in rows.itertuples():
            its_levels, its_fits, blocks = (table[table.station == row.station] for table in own)
            _check_station(pages[row.station], row, its_levels, blocks, its_fits.set_index("model"))
    return series
