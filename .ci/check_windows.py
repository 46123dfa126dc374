"""Try the installed build on the demo's synthetic stations. It runs on Windows itself, or from check_windows.sh.

The arguments choose among `demo`, `workers` and `schedule`. The last two need the workspace that `demo` leaves.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

# With accents, which the system's code page and UTF-8 spell differently.
WORKSPACE = Path("estações").resolve()
AT = ("at", "Dourados, MS", "--json")


def start(*arguments: str) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-u", "-m", "flows", *arguments, "--workspace", str(WORKSPACE)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, env=os.environ | {"PREFECT_RUNNER_POLL_FREQUENCY": "2"}, **pipes)


def finish(process: subprocess.Popen[bytes]) -> str:
    printed = process.communicate()[0].decode("mbcs")
    if process.returncode:
        sys.exit(f"{process.args} failed:\n{printed}")
    return printed


def demo() -> None:
    print(finish(start("demo")))
    assert (WORKSPACE / "reports/tables/grid.nc").is_file()


def workers() -> None:
    """A run with two workers replaces the atlas while `at` reads it."""
    first_year = json.loads(finish(start(*AT)))["variables"]["rain"]["years"][0] + 1
    changes = ("--variable", "rain", "--years", f"{first_year}-2200")
    run, answers = start("run", "--all", "--offline", "--workers", "2", *changes), 0
    while run.poll() is None:
        assert json.loads(finish(start(*AT)))["variables"]["rain"]["return_levels"]
        answers += 1
        time.sleep(10)
    print(printed := finish(run), f"`at` answered {answers} times during the run.")
    assert answers and "was replaced for rain" in printed


def schedule() -> None:
    (WORKSPACE / "reports/summary.json").unlink(missing_ok=True)
    serving, line = start("serve", "Z001", "--offline", "--variable", "rain", "--cron", "* * * * * */20"), ""
    try:
        while serving.stdout and not any(word in line for word in ("index.html", "Failed:")):
            print(line := serving.stdout.readline().decode("mbcs"), end="")
            assert line, "`serve` stopped"
    finally:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(serving.pid)], capture_output=True)
        serving.kill()
    assert f"Report: {WORKSPACE}" in line
    assert json.loads((WORKSPACE / "reports/summary.json").read_bytes())["status"] == "ok"


if __name__ == "__main__":
    checks = {check.__name__: check for check in (demo, workers, schedule)}
    for name in sys.argv[1:] or checks:
        checks[name]()
        print(f"{name}: passed")
