"""Run a program that must succeed."""

import subprocess
from pathlib import Path


class Failed(Exception):
    """A check did not pass."""


def run(folder: Path, *command: str | Path) -> str:
    """Run a command in a folder, and return its standard output."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        printed = (done.stdout + done.stderr).strip().splitlines()
        raise Failed(
            "\n".join([f"{Path(command[0]).name} ended with {done.returncode}", *printed[-20:]])
        )
    return done.stdout
