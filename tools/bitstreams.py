"""Build the bitstreams that we quote, and record each in the manifest and in the docs.

Usage: bitstreams.py AIRPHY FOLDER [NAME...]. A NAME, such as `selftest` or `selftest-hx8k`,
narrows it to the builds that start so. The self-tests are also copied to bitstreams/.
"""

import fcntl
import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from shell import ROOT

Entry = dict[str, Any]

VERSION = 1
MANIFEST = ROOT / "bitstreams" / "manifest.json"
PAGE = ROOT / "docs" / "bitstreams.md"
KEYS = (
    *("app", "board", "part", "parameters", "symbol_rate", "baud", "seed", "tools", "size"),
    *("clocks", "bitstream", "sha256"),
)
BY_SIZE = ("icebreaker", "hx8k", "ulx3s-12f", "ulx3s-25f", "ulx3s-45f", "ulx3s-85f")
# nextpnr offers all of the LFE5U-25F's die for a 12F. We keep to the data sheet.
LIMITS = {"ecp5-12k": {"lut4": 12_000, "bram": 32, "dsp": 28}}
# The first board to try for each design. The smaller ones lack cells or multipliers, or, for the
# two that start at the HX8K, nextpnr spends minutes to find no placement on the UP5K.
FIRST_BOARDS = {
    "dvb-mc-tx": "hx8k",
    "dvb-mc-rx": "ulx3s-12f",
    "802.16-a-tx": "icebreaker",
    "802.16-a-rx": "ulx3s-45f",
    "802.16-b-tx": "ulx3s-45f",
    "802.16-b-rx": "ulx3s-45f",
    "802.16-up-tx": "ulx3s-45f",
    "802.16-up-rx": "ulx3s-45f",
    "f1499-down-tx": "hx8k",
    "f1499-down-rx": "ulx3s-45f",
    "f1499-up-tx": "ulx3s-45f",
    "f1499-up-rx": "ulx3s-45f",
    "hiperlan2-tx": "ulx3s-12f",
    "hiperlan2-rx": "ulx3s-12f",
    "802.11a-tx": "ulx3s-12f",
    "802.11a-rx": "ulx3s-12f",
    "eofdm-down-tx": "ulx3s-25f",
    "eofdm-down-rx": "ulx3s-45f",
    "eofdm-up-tx": "ulx3s-25f",
    "eofdm-up-rx": "ulx3s-45f",
}
# Each app, and the boards of which it takes the first that fits.
BUILDS: list[tuple[str, tuple[str, ...]]] = [
    *(("selftest", (board,)) for board in (*BY_SIZE, "colorlight-i5")),
    ("loopback", ("ulx3s-25f",)),
    *(("dvb-mc-tx", (board,)) for board in ("icebreaker", "hx8k", "ulx3s-25f")),
    *((f"{name}-uart", BY_SIZE[BY_SIZE.index(first) :]) for name, first in FIRST_BOARDS.items()),
]
TOO_SMALL = ("does not fit", "Unable to find legal placement")
TABLE = re.compile(r"(?<=<!-- bitstreams -->\n).*?(?=<!-- /bitstreams -->)", re.DOTALL)
HEADING = """\
| App | Board | LUT4 | BRAM | DSP | `clk`, MHz | Closes up to |
|---|---|--:|--:|--:|--:|--:|
"""


def place(entry: Entry) -> int:
    """Return the number of an entry's build."""
    fits = (app == entry["app"] and entry["board"] in boards for app, boards in BUILDS)
    return next(number for number, found in enumerate(fits) if found)


def row(entry: Entry) -> str:
    """Return an entry's line of the table."""
    size, clock = entry["size"], entry["clocks"][0]
    return (
        f"| `{entry['app']}` | `{entry['board']}` | {size['lut4']} | {size['bram']} "
        f"| {size['dsp']} | {clock['actual_mhz']:.4g} | {int(clock['fmax_mhz'])} |\n"
    )


def record(entry: Entry) -> None:
    """Put an entry in the manifest and on the page, in place of its build's last one."""
    with PAGE.open(encoding="utf-8") as page:
        fcntl.flock(page, fcntl.LOCK_EX)
        entries = {place(old): old for old in json.loads(MANIFEST.read_bytes())["bitstreams"]}
        entries[place(entry)] = entry
        ordered = [entries[number] for number in sorted(entries)]
        manifest = {"version": VERSION, "bitstreams": ordered}
        MANIFEST.write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        table = HEADING + "".join(map(row, ordered))
        PAGE.write_text(TABLE.sub(table, page.read()), encoding="utf-8")


def build(airphy: str, folder: str, app: str, boards: tuple[str, ...]) -> bool:
    """Build and record an app on the first board that fits. Return whether there was one."""
    for board in boards:
        command = [airphy, "build", app, "--board", board, f"--output={folder}", "--json"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        print(done.stderr, end="", flush=True)
        if done.returncode != 0:
            if any(words in done.stderr for words in TOO_SMALL):
                continue
            return False
        report = json.loads(done.stdout)
        if any(report["size"][key] > most for key, most in LIMITS.get(report["part"], {}).items()):
            print(f"{report['size']} is more than the data sheet gives {report['part']}")
            continue
        if app == "selftest":
            shutil.copy(report["file"], MANIFEST.parent)
        record({key: report[key] for key in KEYS if key in report})
        print(f"wrote {report['file']}", flush=True)
        return True
    return False


def main() -> int:
    """Make the builds, one on each processor, and return the exit status."""
    airphy, folder, *names = sys.argv[1:]
    starts = tuple(names) or ""
    chosen = [(app, boards) for app, boards in BUILDS if f"{app}-{boards[0]}".startswith(starts)]
    if not chosen:
        print(f"error: no build starts with {' or '.join(names)}; {PAGE.name} lists them")
        return 2
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        built = list(pool.map(lambda job: build(airphy, folder, *job), chosen))
    return 0 if all(built) else 1


if __name__ == "__main__":
    sys.exit(main())
