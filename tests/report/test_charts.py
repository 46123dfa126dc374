from dataclasses import replace

import pytest

from pipeline import analyse_series
from pipeline.report.charts import model_charts, series_chart
from pipeline.report.language import language
from tests.support.own_data import rain


@pytest.mark.parametrize("moved", [False, True])
def test_an_estimate_is_never_drawn_as_an_observation(moved):
    result, t = analyse_series(rain(), start_month=1, interval="delta")._result, language("en")
    first, *rest = result.series.blocks
    value = first.extreme.value
    series = replace(result.series, blocks=(replace(first, censored=True, estimate=value + moved / 7), *rest))
    charts = model_charts(t, result.analysis, "mm", series=series) | {"series": series_chart(t, series, "mm")}
    names = {name: [trace.name for trace in chart.traces if value in trace.y] for name, chart in charts.items()}
    assert names["levels"] == [
        "Observed or estimated" if moved else "Estimated (the extreme was missed, or is suspect)"
    ]
    assert charts["qq"].y_title == "Observed or estimated"
    assert "Block used as a bound" in names["series"] and "Block used" not in names["series"]
