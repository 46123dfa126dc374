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


@pytest.mark.slow
@pytest.mark.parametrize("left", ["del Cache._index_key", "pass"], ids=["renamed", "left unused"])
def test_a_numba_that_no_longer_asks_for_the_key_gets_no_cache_and_a_warning(tmp_path, left):
    """A later numba is imitated by rewriting its cache's methods."""
    code = f"""
from numba.core.caching import Cache
Cache._renamed = Cache._index_key
for method in (Cache._load_overload, Cache._save_overload):
    names = tuple("_renamed" if name == "_index_key" else name for name in method.__code__.co_names)
    method.__code__ = method.__code__.replace(co_names=names)
{left}
from outer import outer
print(outer())
"""
    (tmp_path / "outer.py").write_text(f"{HEAD}from inner import N\n@compiled\ndef outer():\n    return N\n", "utf-8")
    for value in (1, 2):
        (tmp_path / "inner.py").write_text(f"N = {value}\n", "utf-8")
        done = subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, text=True, capture_output=True)
        assert (done.stdout.strip(), "compiles its kernels anew" in done.stderr) == (str(value), True)
