import json
import zipfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released():
    return json.loads(Path(__file__).with_name("interface.json").read_bytes())


@pytest.fixture
def old_workspace(workspace):
    with zipfile.ZipFile(Path(__file__).with_name("workspace.zip")) as archive:
        archive.extractall(workspace.root)
    return workspace
