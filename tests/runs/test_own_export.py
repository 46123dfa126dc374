import pytest

from pipeline.errors import PipelineError
from pipeline.runs.own_export import read_export
from tests.support import layouts

RAIN, TMAX = [7.5, 0.0, 88.4], [30.1, 34.6, 27.3]


@pytest.mark.parametrize("layout", [layouts.api, layouts.base_dos_dados])
def test_a_fault_in_the_rows_is_refused(layout):
    with pytest.raises(PipelineError, match="'lots' is not a number"):
        read_export(layout("Z001", RAIN, TMAX).replace("88.4", "lots").encode(), "file", None, {})


@pytest.mark.parametrize("title", ["line 5", "PRECIPITACAO TOTAL, DIARIO(mm)"])
def test_unknown_titles_and_monthly_rows_are_left_to_the_plain_reader(title):
    text = f"Data Medicao;{title};diario\n01/01/2019;240;1\n01/02/2019;99;2\n"
    assert read_export(text.encode(), "file", None, {}) is None
