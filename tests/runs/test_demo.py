import shlex

import pandas as pd
import pytest

from pipeline.runs import stages
from pipeline.runs.demo import at_example, demo_settings, prepare_demo


@pytest.mark.slow
def test_the_demo_shows_a_surface_an_example_that_works_and_the_bg_winning(workspace, command):
    prepare_demo(workspace)
    assert stages.run(demo_settings(workspace).model_copy(update={"variables": ("rain",)}), workspace).failures == ()
    fits = pd.read_csv(workspace.reports / "tables/fits.csv").query("station == 'Z002'").set_index("model")
    assert fits.aicc.idxmin() == "bg"
    assert fits.gumbel_p["bg"] < 0.01
    assert (workspace.reports / "tables/grid.nc").exists()
    answer = command(*shlex.split(at_example(workspace))[1:])
    assert answer.code == 0
    assert answer.out.startswith("Synthetic data")
