"""Build the bitstreams that we quote, and record them in the manifest and in the docs.

Usage: bitstreams.py AIRPHY FOLDER. Nothing is recorded unless every build closes timing.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

VERSION = 1
APP = "dvb-mc-tx"
BOARDS = ("icebreaker", "hx8k", "ulx3s-25f")
KEYS = ("app", "board", "part", "parameters", "symbol_rate", "seed", "tools", "size", "clocks")
ROOT = Path(__file__).resolve().parent.parent
MANIFEST = ROOT / "bitstreams" / "manifest.json"
PAGE = ROOT / "docs" / "boards.md"
TABLE = re.compile(r"(?<=<!-- bitstreams -->\n).*?(?=<!-- /bitstreams -->)", re.DOTALL)
HEADING = """\
| Board | LUT4 | BRAM | `clk` closes up to | `clk` runs at | Symbol rate |
|---|--:|--:|--:|--:|--:|
"""


def build(airphy: str, board: str, folder: str) -> dict[str, Any]:
    """Return a board's entry in the manifest."""
    command = [airphy, "build", APP, "--board", board, f"--output={folder}", "--json"]
    report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    print(f"wrote {report['file']}", flush=True)
    return {key: report[key] for key in (*KEYS, "bitstream", "sha256")}


def row(entry: dict[str, Any]) -> str:
    """Return an entry's line of the table."""
    size, clock = entry["size"], entry["clocks"][0]
    return (
        f"| `{entry['board']}` | {size['lut4']} | {size['bram']} | {clock['fmax_mhz']:.1f} MHz "
        f"| {clock['actual_mhz']:.3f} MHz | {entry['symbol_rate'] / 1e6:.3f} Mbaud |\n"
    )


def main() -> int:
    """Build for every board, and return the exit status."""
    airphy, folder = sys.argv[1:]
    try:
        entries = [build(airphy, board, folder) for board in BOARDS]
    except subprocess.CalledProcessError as error:
        return error.returncode
    manifest = {"version": VERSION, "bitstreams": entries}
    MANIFEST.parent.mkdir(exist_ok=True)
    MANIFEST.write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
    table = HEADING + "".join(map(row, entries))
    PAGE.write_text(TABLE.sub(table, PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    print(table, end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
