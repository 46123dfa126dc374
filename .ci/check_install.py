"""Install a wheel and a local git URL outside the checkout, and use the result as a user would.

The installation is read-only, its path has spaces and accents, and the locale is ASCII. The two sources must give
the same files, so the commands run for the wheel alone unless --both is given.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared" / "data"
UV = [sys.executable, "-m", "uv", "--quiet"]
SCRIPTS = "Scripts" if os.name == "nt" else "bin"


def call(*command: object, **options: object) -> None:
    print("+", *command, flush=True)
    subprocess.run([str(part) for part in command], check=True, **options)


def install(folder: Path, source: object) -> dict[Path, bytes]:
    call(*UV, "venv", "--python", sys.executable, folder)
    call(*UV, "pip", "install", "--python", folder, "-c", "constraints.txt", source, cwd=CHECKOUT)
    packages = next(folder.rglob("site-packages"))
    files = [path for name in ("pipeline", "flows") for path in (packages / name).rglob("*") if path.is_file()]
    return {path.relative_to(packages): path.read_bytes() for path in files}


def use(installation: Path, folder: Path) -> None:
    packages = next(installation.rglob("site-packages"))
    ours = [path for name in ("pipeline", "flows") for path in (packages / name, *(packages / name).rglob("*"))]
    for path in ours:
        path.chmod(0o555)
    # Root ignores permissions unless it gives that power up.
    as_user = ["setpriv", "--bounding-set=-dac_override"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    plain = {
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
        "XDG_CACHE_HOME": str(folder.parent / "cache"),
    }
    folder.mkdir()
    for arguments, page in (
        (["demo", "--lang", "pt"], "stations/Z002.html"),
        (["run", "A409", "--source", SHARED / "portal"], "stations/A409.html"),
        (["ingest", *SHARED.glob("bdmep/dados_A724_D_*.csv")], "index.html"),
        (["reproduce", "--offline"], "corumba.html"),
    ):
        call(*as_user, installation / SCRIPTS / "inmet-extremes", *arguments, cwd=folder, env=os.environ | plain)
        assert (folder / "reports" / page).is_file(), page
    assert not [path for path in ours if (path / "__pycache__").exists()], "the installation was written to"


def main(scratch: Path) -> None:
    call(*UV, "build", "--wheel", "--out-dir", scratch, CHECKOUT)
    wheel = install(scratch / "da roda", next(scratch.glob("*.whl")))
    # The working files, not the last commit, so that both sources hold the same code.
    listed = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=CHECKOUT, text=True)
    for name in (name for name in listed.splitlines() if (CHECKOUT / name).exists()):
        (scratch / "repo" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, scratch / "repo" / name)
    for step in (["init", "-q"], ["add", "-A"], ["commit", "-qm", "Copy"]):
        call("git", "-c", "user.name=check", "-c", "user.email=check@localhost", *step, cwd=scratch / "repo")
    assert install(scratch / "do git", f"git+{(scratch / 'repo').as_uri()}") == wheel
    assert {Path("pipeline/py.typed"), Path("flows/py.typed")} <= wheel.keys()
    use(scratch / "da roda", scratch / "relatórios de março")
    if "--both" in sys.argv:
        use(scratch / "do git", scratch / "relatórios do verão")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="instalação ") as temporary:
        main(Path(temporary))
