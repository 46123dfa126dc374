import json
import zipfile
from pathlib import Path

import pytest


@pytest.fixture(params=["70385c5", "143b3de"])
def release(request):
    return request.param


@pytest.fixture
def released(release):
    return json.loads((Path(__file__).parent / release / "interface.json").read_bytes())


@pytest.fixture
def old_workspace(workspace, release):
    with zipfile.ZipFile(Path(__file__).parent / release / "workspace.zip") as archive:
        archive.extractall(workspace.root)
    return workspace
