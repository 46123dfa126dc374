"""Check what pyproject.toml claims: the Python versions that can install it, and its lowest library versions.

It installs a second environment and runs the quick tests there, so it is not part of CI. Run it after changing a
bound, with the oldest Python. Any arguments go to pytest in place of `-m "not slow"`.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
BOUNDED = [*PROJECT["dependencies"], *EXTRAS["dask"], *EXTRAS["notify"], *EXTRAS["plot"]]
TEST_TOOLS = [name for name in EXTRAS["test"] if not name.startswith(PROJECT["name"])]
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
PLATFORMS = ("linux", "windows", "macos")
UV = [sys.executable, "-m", "uv", "--quiet"]
# A user has no compiler, so a version counts only if it comes as a wheel.
WHEELS = ["--only-binary", ":all:"]


def resolves(python: str, platform: str) -> bool:
    target = ["--python", sys.executable, "--python-version", python, "--python-platform", platform]
    command = [*UV, "pip", "compile", "-", *WHEELS, *target]
    return subprocess.run(command, input="\n".join(BOUNDED), text=True, capture_output=True).returncode == 0


def install_lowest(folder: Path) -> dict[str, str]:
    """Returns the versions installed."""
    subprocess.run([*UV, "venv", "--python", sys.executable, folder], check=True)
    install = [*UV, "pip", "install", "--python", folder, *WHEELS]
    subprocess.run([*install, "--resolution", "lowest-direct", *BOUNDED], check=True)
    listed = json.loads(subprocess.check_output([*UV[:-1], "pip", "list", "--python", folder, "--format", "json"]))
    versions = {canonicalize_name(package["name"]): package["version"] for package in listed}
    subprocess.run([*install, *TEST_TOOLS, *(f"{name}=={version}" for name, version in versions.items())], check=True)
    return versions


def main(folder: Path) -> int:
    for python in PYTHONS:
        platforms = [platform for platform in PLATFORMS if resolves(python, platform)]
        print(f"Python {python} resolves on: {', '.join(platforms) or 'nothing'}", flush=True)
    versions = install_lowest(folder)
    for requirement in map(Requirement, BOUNDED):
        print(f"{requirement}: testing {versions[canonicalize_name(requirement.name)]}", flush=True)
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    return subprocess.run([python, "-m", "pytest", *(sys.argv[1:] or ["-m", "not slow"])], cwd=CHECKOUT).returncode


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary)))
