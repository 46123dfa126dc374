import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_library_that_is_imported_is_declared_and_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = (project["optional-dependencies"][name] for name in ("dask", "notify", "plot"))
    declared = {re.match(r"[\w-]+", line)[0] for lines in (project["dependencies"], *extras) for line in lines}
    imported = set()
    for path in (*ROOT.glob("pipeline/**/*.py"), *ROOT.glob("flows/**/*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                imported |= {module.partition(".")[0] for module in modules}
    libraries = imported - sys.stdlib_module_names - {"pipeline", "flows"}
    assert {name.replace("_", "-") for name in libraries} - declared == set()
    assert declared - set(re.findall(r"^[\w-]+", (ROOT / "constraints.txt").read_text(encoding="utf-8"), re.M)) == set()
