import json

import pytest
import requests

from tests.support.data import year_zip
from tests.support.inbox import SECRET, inbox

pytestmark = pytest.mark.slow


def test_a_command_notifies_and_prefect_never_sees_the_address(command, tmp_path, prefect_url):
    (tmp_path / "zips").mkdir()
    (tmp_path / "zips/2020.zip").write_bytes(year_zip(2020))
    with inbox() as box:
        result = command("run", "Z001", "--source", "zips", "--variable", "rain", "--notify", box.url)
        assert (result.code, result.out.count("Warning: the source's newest day is 2020-01-20")) == (0, 1)
        assert len(box.take()) == 1

        # This one is refused before any flow starts.
        refused = command("run", "Z404", "--offline", "--notify", box.url)
        assert "Z404" in box.take()[0]
    assert json.loads((tmp_path / "reports/summary.json").read_bytes())["status"] == "failed"
    kinds = ("flow_runs", "task_runs", "logs", "artifacts")
    seen = "".join(requests.post(f"{prefect_url}/{kind}/filter", timeout=60).text for kind in kinds)
    assert "replicates" in seen
    assert SECRET not in seen + result.text + refused.text
