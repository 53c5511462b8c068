"""Measure the HIPERLAN/2 receiver's sensitivity, curves and rejection, into docs/curves.

Usage: hiperlan2_curves.py AIRPHY. The sensitivity is the Verilog's, and ENGINE chooses the engine
of the rest. The curves' finished trials are kept, so a second run only does what is missing.
"""

import json
import math
import os
import subprocess
import sys
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "curves" / "hiperlan2"
OFFSETS = "--carrier-offset 200kHz --clock-offset 40"
MOST_LOSS = 0.1
# In 20 MHz, with a noise figure of 10 dB.
NOISE_DBM = -91
CHANNELS = {"white": "white noise", "a": "channel A", "c": "channel C", "e": "channel E"}
PACKETS = 1024
REJECTION_PACKETS = 256


@dataclass(frozen=True)
class Mode:
    """A mode, our target SNR for it, and its lines of tables 18 and 20."""

    mbps: int
    target: float
    sensitivity: int
    rejection: tuple[int, int]


MODES = [
    Mode(6, 0.5, -85, (21, 40)),
    Mode(9, 3.2, -83, (19, 38)),
    Mode(12, 3.7, -81, (17, 36)),
    Mode(18, 6.2, -79, (15, 34)),
    Mode(27, 10.3, -75, (11, 30)),
    Mode(36, 12.2, -73, (9, 28)),
    Mode(54, 17.8, -68, (4, 23)),
]


def ber(airphy: str, mode: Mode, flags: str, *more: str | Path) -> list[Any]:
    """Return the points of a sweep."""
    engine = "" if "--engine" in flags else f"--engine {os.environ.get('ENGINE') or 'golden'}"
    line = f"ber hiperlan2 -p mbps={mode.mbps} {OFFSETS} {flags} {engine} --json"
    print(line, flush=True)
    done = subprocess.run([airphy, *line.split(), *more], check=True, stdout=subprocess.PIPE)
    return list(json.loads(done.stdout)["points"])


def loss(point: dict[str, Any]) -> float:
    """Return the share of a point's PDUs that were lost."""
    return float(point["packet_error_rate"]["rate"])


def crossing(points: list[Any]) -> str:
    """Return the SNR at which a curve falls through MOST_LOSS, on a logarithmic scale."""
    for low, high in pairwise(points):
        if loss(low) > MOST_LOSS >= loss(high) > 0:
            part = math.log(loss(low) / MOST_LOSS) / math.log(loss(low) / loss(high))
            return f"{low['snr_db'] + part * (high['snr_db'] - low['snr_db']):.1f}"
    return "not reached"


def curves(airphy: str, channel: str) -> list[str]:
    """Measure and draw a channel's curves, and return where each crosses."""
    files = [FOLDER / f"{channel}-{mode.mbps}.json" for mode in MODES]
    crossings = []
    for mode, file in zip(MODES, files, strict=True):
        start = round(mode.target)
        fading = f"--snr {start}:{start + 18}:3 --bran {channel}"
        white = f"--snr {mode.target - 2.5:.1f}:{mode.target + 0.5:.1f}:0.5"
        flags = f"{white if channel == 'white' else fading} --packets {PACKETS}"
        crossings.append(crossing(ber(airphy, mode, flags, "-o", file)))
    subprocess.run([airphy, "ber", "plot", *files, "-o", FOLDER / f"{channel}.png"], check=True)
    return crossings


def rejection(airphy: str, mode: Mode, megahertz: int) -> int:
    """Return the most whole dB by which a neighbour may be stronger, found by halving."""
    snr, borne, too_much = mode.sensitivity + 3 - NOISE_DBM, -1, 63
    while too_much - borne > 1:
        level = (borne + too_much) // 2
        flags = f"-p oversample=4 --snr {snr} --adjacent {megahertz}MHz:{level}"
        [point] = ber(airphy, mode, f"{flags} --packets {REJECTION_PACKETS}")
        borne, too_much = (level, too_much) if loss(point) <= MOST_LOSS else (borne, level)
    return borne


def table(rows: dict[str, list[Any]]) -> str:
    """Return a table with a column for each mode."""
    rows = {"Mbit/s": [mode.mbps for mode in MODES], "---": ["--:"] * len(MODES), **rows}
    return "".join(f"| {name} | {' | '.join(map(str, row))} |\n" for name, row in rows.items())


def measure(airphy: str) -> bool:
    """Write the page, and return whether every target is met."""
    limits = f"--packets {PACKETS} --errors {PACKETS} --engine rtl"
    points = [ber(airphy, mode, f"--snr {mode.target} {limits}")[0] for mode in MODES]
    sensitivity: dict[str, list[Any]] = {
        "SNR, dB": [mode.target for mode in MODES],
        "Lost, %": [f"{100 * loss(point):.1f}" for point in points],
        "At most, at 95 %": [f"{100 * p['packet_error_rate']['high']:.1f}" for p in points],
        "Table 18 as an SNR, dB": [mode.sensitivity - NOISE_DBM for mode in MODES],
    }
    crossings = {name: curves(airphy, channel) for channel, name in CHANNELS.items()}
    good = all(loss(point) <= MOST_LOSS for point in points)
    rejections: dict[str, list[Any]] = {}
    for place, megahertz in enumerate([20, 40]):
        found = [rejection(airphy, mode, megahertz) for mode in MODES]
        asked = [mode.rejection[place] for mode in MODES]
        rejections |= {f"{megahertz} MHz away, dB": found, f"Table 20, {megahertz} MHz": asked}
        good &= all(ours >= theirs for ours, theirs in zip(found, asked, strict=True))
    pictures = "\n".join(f"![Loss in {name}]({it}.png)\n" for it, name in CHANNELS.items())
    page = f"""# The HIPERLAN/2 receiver's error rates

`make curves-hiperlan2` simulates these with [`airphy ber`](../../lab.md#ofdm), and writes this
page. Each burst is one 54-byte PDU behind the long uplink preamble, and comes at a time that the
receiver is not told. All runs have `{OFFSETS}`.
The SNR is taken over 20 MHz while a burst is on. A burst that is not found counts as lost.

## Sensitivity

The Verilog in white noise, over {PACKETS} PDUs a mode. It must lose at most a tenth at these SNRs.
Table 18's levels are given against noise of {NOISE_DBM} dBm, which is a noise figure of 10 dB.

{table(sensitivity)}
## Curves

The SNR in dB at which a tenth is lost, read off the curves below. Their engine is
`{os.environ.get("ENGINE") or "golden"}`. In BRAN's channels each burst gets a new draw, and the SNR
is the mean over the draws. Channel E's echoes outlast the prefix, which sets a floor. In A and C
the modes of rate 3/4 have one too, of up to 1 %, whose cause we have not found.

{table(crossings)}
{pictures}
## Adjacent channels

The method of 5.11.3.3, at `oversample=4` and on the same engine: the wanted signal is 3 dB above
table 18, over that same noise. The neighbour is our own transmitter at 54 Mbit/s, always on, with
no amplifier's distortion. Given is the most whole dB by which it may be stronger while at most a
tenth of {REJECTION_PACKETS} PDUs is lost. The converter has 16 bits, and no filter before it.

{table(rejections)}"""
    (FOLDER / "README.md").write_text(page, encoding="utf-8")
    return good


def main() -> int:
    """Measure everything, and return the exit status."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    try:
        if measure(sys.argv[1]):
            return 0
    except subprocess.CalledProcessError as error:
        return error.returncode
    print(f"FAIL  a target is missed; see {FOLDER / 'README.md'}", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
