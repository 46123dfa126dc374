import subprocess
import sys

import pytest

HEAD = "from pipeline.stats.compilation import compiled\n"
OUTER = HEAD + (
    "import constants\nfrom constants import NEAR\nfrom middle import middle\n"
    "@compiled\ndef outer():\n    return middle() + NEAR[0] + constants.FAR\n"
)


@pytest.mark.slow
def test_cached_code_follows_what_it_was_built_from_and_nothing_else(tmp_path):
    def run(inner=1, near=10, far=100, unused=0):
        """The kernel's answer, and whether it came from the cache."""
        (tmp_path / "inner.py").write_text(f"{HEAD}@compiled\ndef inner():\n    return {inner}\n", "utf-8")
        (tmp_path / "constants.py").write_text(f"NEAR, FAR, UNUSED = ({near},), {far}, {unused}\n", "utf-8")
        code = "from outer import outer; print(outer(), bool(outer.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, text=True).strip()

    middle = f"{HEAD}from inner import inner\n@compiled\ndef middle():\n    return inner()\n"
    (tmp_path / "middle.py").write_text(middle, "utf-8")
    (tmp_path / "outer.py").write_text(OUTER, "utf-8")
    assert run() == "111 False"
    assert run(unused=5) == "111 True"
    assert run(inner=2) == "112 False"
    assert run(near=20) == "121 False"
    assert run(far=200) == "211 False"
