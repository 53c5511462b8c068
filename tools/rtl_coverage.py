"""Print Verilator's line and toggle coverage of each core under its regression.

Usage: rtl_coverage.py AIRPHY [WORD...]. Only the cores whose names have every WORD are measured.
"""

import re
import sys
from collections import Counter
from functools import partial
from pathlib import Path

from mutants import regression
from shell import Check, cores, make_checks, program, run


def measure(airphy: Path, core: str, folder: Path) -> str:
    """Return the shares of a core's points that some check has reached."""
    run(folder, airphy, "cosim", *regression(airphy, core), env={"AIRPHY_COVERAGE": str(folder)})
    counts: Counter[str] = Counter()
    for path in folder.glob("*.dat"):
        for point, count in re.findall(r"^C '(.*)' (\d+)$", path.read_text("utf-8"), re.MULTILINE):
            counts[point] += int(count)

    def share(kinds: str) -> str:
        hits = [count > 0 for point, count in counts.items() if re.search(kinds, point)]
        return f"{sum(hits)} of {len(hits)} ({sum(hits) / len(hits):.1%})"

    return f"lines and branches {share('v_(line|branch)/')}, toggles {share('v_toggle/')}"


def main() -> int:
    """Measure the cores, and return the exit status."""
    airphy = program(sys.argv[1])
    checks: dict[str, Check] = {core: partial(measure, airphy, core) for core in cores(airphy)}
    return make_checks(checks, sys.argv[2:])


if __name__ == "__main__":
    sys.exit(main())
