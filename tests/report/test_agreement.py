"""A synthetic state with long, short, broken and all but empty records, whose pages must agree with its tables."""

import numpy as np
import pytest

from tests.support.agreement import check_state
from tests.support.data import daily_export, publish, quick_settings, site, store


def only(first, last):
    def keep(days, values):
        return np.where((days >= np.datetime64(first)) & (days <= np.datetime64(last)), values, np.nan)

    return dict.fromkeys(("rain", "tmin"), keep)


@pytest.mark.slow
def test_every_finding_count_and_footnote_of_a_state_is_true_to_the_tables(workspace):
    store(
        workspace,
        *(daily_export(site(number), scale=1 + number / 20) for number in range(1, 13)),
        daily_export(site(13), range(2016, 2020), scale=4, **only("2016-07-01", "2019-06-30")),
        daily_export(site(14), range(2019, 2020)),
        daily_export(site(15, latitude=-21.5), range(2019, 2020), **only("2019-04-01", "2019-04-20")),
    )
    options = {"select": {"states": ["MS"]}, "report": {"language": "pt"}, "blocks": {"start_month": 1}}
    publish(workspace, quick_settings(variables=["rain", "tmin"], **options))
    rain = check_state(workspace.reports, "MS").query("variable == 'rain'").set_index("station")
    assert rain.loc["Z013":, ["n", "part_years"]].to_numpy().tolist() == [[2, 2], [1, 0], [0, 0]]
    region = (workspace.reports / "regions/MS.html").read_text(encoding="utf-8")
    assert "série curta" in region.partition("mais alto em ")[2].partition(")")[0]
    empty = (workspace.reports / "stations/Z015.html").read_text(encoding="utf-8")
    assert "Série curta: nenhum ano completo" in empty
    assert "não sustenta nenhum tempo de retorno" in empty
