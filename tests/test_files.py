from pathlib import Path

import pytest

from pipeline import files
from pipeline.errors import PipelineError


@pytest.fixture
def blocked(tmp_path, monkeypatch):
    """A file whose next replacements are refused, as on Windows while another program has it open."""

    def block(times):
        refusals, replace = [PermissionError(13, "Access is denied")] * times, Path.replace

        def refusing(self, target):
            if refusals:
                raise refusals.pop()
            return replace(self, target)

        (path := tmp_path / "table.csv").write_bytes(b"old")
        monkeypatch.setattr(Path, "replace", refusing)
        monkeypatch.setattr(files, "BLOCKED_PAUSES", (0,) * 5)
        return path

    return block


def test_a_file_that_is_held_for_a_moment_is_replaced(blocked):
    files.write_file(path := blocked(5), b"new")
    assert path.read_bytes() == b"new"


def test_a_file_that_stays_held_is_named_and_left_whole(blocked, tmp_path):
    with pytest.raises(PipelineError, match=r"table\.csv.*open in another program"):
        files.write_file(blocked(6), b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
