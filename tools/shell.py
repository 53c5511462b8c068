"""Run programs that must succeed, and lists of checks."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NULL_PACKET = bytes([0x47, 0x1F, 0xFF, 0x10]).ljust(188, b"\xff")

# It works in an empty folder, and returns what it has found.
Check = Callable[[Path], str]


class Failed(Exception):
    """A check did not pass."""


def run(folder: Path, *command: str | Path, env: Mapping[str, str] | None = None) -> str:
    """Run a command in a folder, with more variables in `env`, and return its standard output."""
    variables = {**os.environ, **(env or {})}
    done = subprocess.run(
        command, cwd=folder, env=variables, capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        printed = (done.stdout + done.stderr).strip().splitlines()
        raise Failed(
            "\n".join([f"{Path(command[0]).name} ended with {done.returncode}", *printed[-20:]])
        )
    return done.stdout


def program(name: str) -> Path:
    """Return the path of a program, for use from any folder."""
    return Path(shutil.which(name) or name).absolute()


def pinned_yosys(airphy: Path) -> Path:
    """Install the pinned tools unless they are there, and return their Yosys."""
    doctor = run(Path(), airphy, "doctor", "--install", "--json", env={"AIRPHY_TOOLS": "pinned"})
    return next(Path(it["path"]) for it in json.loads(doctor)["tools"] if it["name"] == "yosys")


def cores(airphy: Path) -> list[str]:
    """Return the names of the catalogue's cores."""
    return [core["name"] for core in json.loads(run(Path(), airphy, "list", "--json"))["cores"]]


def make_checks(checks: Mapping[str, Check], words: list[str]) -> int:
    """Make the checks whose titles have all `words`, one a processor. Return the exit status."""

    def make(title: str) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            try:
                print(f"ok    {title}: {checks[title](Path(folder))}", flush=True)
            except Failed as failure:
                print(f"FAIL  {title}: {failure}", flush=True)
                return False
        return True

    titles = [title for title in checks if all(word in title for word in words)]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(make, titles))
    print(f"{passed.count(True)} passed, {passed.count(False)} failed")
    return 0 if passed and all(passed) else 1
