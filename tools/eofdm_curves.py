"""Measure EOFDM's sensitivity, channels, capacity and adaptive gain, into docs/curves/eofdm.

Usage: eofdm_curves.py AIRPHY. The finished trials of the curves and of the Verilog's points are
kept, so a second run only does what is missing.
"""

import math
import sys
import tempfile
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from subprocess import run
from typing import Any

from eofdm_claims import Bench, Ring, capacity, cell_rate, moving_echo, phase_noise

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "curves" / "eofdm"
# Each profile's bits on a carrier, and its C/N in 4.1.1. The last one's is from 2.2.5.
PROFILES = [
    ("QPSK 1/2", Fraction(1), 3.1),
    ("QPSK 3/4", Fraction(3, 2), 5.9),
    ("16-QAM 1/2", Fraction(2), 8.8),
    ("16-QAM 3/4", Fraction(3), 12.5),
    ("64-QAM 2/3", Fraction(4), 16.5),
    ("64-QAM 5/6", Fraction(5), 19.3),
    ("64-QAM", Fraction(6), 23.0),
]
# For each direction: its offsets, the dB over the table of its curves, and of the Verilog's point.
WAYS = {
    "down": ("--carrier-offset 32.8kHz --clock-offset 20", (-1.0, 1.0), 1.5),
    "up": ("--carrier-offset 33Hz --clock-offset 20", (0.5, 3.0), 3.0),
}
MOST_LOSS = 0.02
CURVE_FRAMES = {"down": 640, "up": 256}
FRAMES = 160
FEW_FRAMES = 32
ECHOES = {"13 µs": 87, "26 µs": 175, "37 µs, 98 % of the guard": 250}


def table(heading: list[str], rows: Iterable[list[str]]) -> str:
    """Return a table whose first column is text."""
    lines = [heading, ["---"] + ["--:"] * (len(heading) - 1), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def sweep(bench: Bench, way: str, profile: int, flags: str) -> list[Any]:
    """Return the points of a sweep."""
    line = f"ber eofdm-{way} -p burst-profile={profile} {WAYS[way][0]} {flags}"
    print(line, flush=True)
    return list(bench.run(line)["points"])


def threshold(points: list[Any]) -> float | None:
    """Return the C/N where a curve last falls through MOST_LOSS. No loss counts as half a frame."""
    losses = [(it["snr_db"], max(it["packet_errors"], 0.5) / it["packets"]) for it in points]
    for (low, more), (high, less) in reversed(list(pairwise(losses))):
        if more > MOST_LOSS >= less:
            return float(low + (high - low) * math.log(more / MOST_LOSS, more / less))
    return None


def share(point: dict[str, Any]) -> str:
    """Return a point's lost frames, and how many it had."""
    return f"{point['packet_errors']} of {point['packets']}"


def sensitivity(bench: Bench, way: str) -> Iterator[list[str]]:
    """Give each profile's row, and draw the curves."""
    _, (low, high), margin = WAYS[way]
    for profile, (name, _, printed) in enumerate(PROFILES):
        snrs = f"--snr {printed + low:.1f}:{printed + high:.1f}:0.5"
        flags = f"{snrs} --packets {CURVE_FRAMES[way]} --errors 40 -o curves/{way}-{profile}.json"
        needed = threshold(sweep(bench, way, profile, flags))
        frames = FRAMES if way == "down" else FEW_FRAMES
        flags = f"--snr {printed + margin:.1f} --packets {frames} --engine cosim"
        [point] = sweep(bench, way, profile, f"{flags} -o curves/{way}-{profile}-rtl.json")
        found = "not reached" if needed is None else f"{needed:.1f} ({needed - printed:+.1f})"
        yield [f"{profile}: {name}", str(printed), found, share(point)]
    files = [FOLDER / f"{way}-{profile}.json" for profile in range(len(PROFILES))]
    run([bench.airphy, "ber", "plot", *files, "-o", FOLDER / f"{way}.png"], check=True)


def lost(bench: Bench, way: str, profile: int, flags: str, frames: int = FRAMES) -> str:
    """Return the frames lost at one point."""
    [point] = sweep(bench, way, profile, f"{flags} --packets {frames} --errors {frames}")
    return share(point)


def echoes(bench: Bench) -> Iterator[list[str]]:
    """Give the row of each echo of equal strength."""
    for name, delay in ECHOES.items():
        echo = f"--echo {delay}:0:30"
        points = sweep(bench, "down", 2, f"{echo} --snr 10:15:1 --packets {FRAMES} --errors 20")
        needed = threshold(points)
        at_18 = lost(bench, "down", 2, f"{echo} --snr 18 --engine cosim", FEW_FRAMES)
        # Ranging makes the middle of the two paths come on time.
        up = lost(bench, "up", 2, f"{echo} -p ranging-offset={delay // 2} --snr 18")
        yield [name, "not reached" if needed is None else f"{needed:.1f}", at_18, up]


def doppler(bench: Bench) -> Iterator[list[str]]:
    """Give the frames that profiles 0, 2 and 4 lose at 30 dB, in channels that change at 200 Hz."""
    for name, flag in [("Rician fading, K = 10 dB", "200Hz:10"), ("Rayleigh fading", "200Hz")]:
        yield [name, *(lost(bench, "down", n, f"--fading {flag} --snr 30") for n in (0, 2, 4))]
    for level in (-10, 0):
        losses = (f"{moving_echo(bench, FRAMES, n, level, 30)} of {FRAMES}" for n in (0, 2, 4))
        yield [f"an echo of {level} dB at 13 µs, shifted by 200 Hz", *losses]


def adaptive(bench: Bench) -> Iterator[list[str]]:
    """Give the rates of a cell with 10 dB at its edge."""
    three: list[Ring] = [(1, 10, Fraction(3, 2)), (3, 16, Fraction(3)), (4, 24, Fraction(9, 2))]
    ours = [three[0]] + [(n, PROFILES[n][2] + 1.5, PROFILES[n][1]) for n in range(2, 7)]
    fixed = cell_rate(bench, three[:1], "", False)
    yield ["QPSK 3/4 for all", f"{fixed:.2f}", f"{fixed:.2f}"]
    for name, rings, parameters in [
        (
            "the proposal's rings: 10, 16 and 24 dB, all at rate 3/4",
            three,
            "-p profiles=4:64qam:3/4",
        ),
        ("profiles 1 to 6, each from 1.5 dB over its table", ours, ""),
    ]:
        rates = (cell_rate(bench, rings, parameters, by_time) for by_time in (True, False))
        yield [name, *(f"{rate:.2f} ({100 * (rate / fixed - 1):+.0f} %)" for rate in rates)]


def page(bench: Bench) -> Iterator[str]:
    """Give the page, a part at a time."""
    yield f"""# EOFDM's error rates and capacity

`make curves-eofdm` measures these and writes this page. All is simulated, with 2048 points and a
guard of 1/8 unless stated. C/N is the signal's power, pilots included, over the noise in the
carriers' band. A frame has 1500 bytes.
"Verilog" is a run in which every output beat also equalled the model's.
The rest is the model's, and so are the longer runs: 32 frames without loss bound it only to 9 %.
`tools/eofdm_claims.py` makes the phase noise and the moving echo, which `channel` lacks.

## White noise

The C/N for a loss of 2 % is read off curves of up to {CURVE_FRAMES["down"]} frames a point, or
{CURVE_FRAMES["up"]} upstream. The proposal's table assumes a perfect channel estimate.
Profile 6 is not in it, and has the 23 dB of 2.2.5."""
    for way, (offsets, _, margin) in WAYS.items():
        heading = [
            "Profile",
            "Table",
            "2 % loss at",
            f"Verilog's loss at {margin} dB over the table",
        ]
        yield f"### {way.capitalize()}stream\n\nWith `{offsets}`:"
        yield table(heading, sensitivity(bench, way)) + f"\n![The {way}stream's curves]({way}.png)"
    flags = "-p grant=5 -p spread=10 --snr 11.8 --engine cosim"
    yield f"""Four users at once, on five blocks each at profile 2, and every other one
10 dB stronger: at 11.8 dB the Verilog loses {lost(bench, "up", 2, flags)}
frames, which have 52 bytes.

## An echo of equal strength

Profile 2, with the same offsets. The upstream's channel filter spans only 19 µs."""
    heading = [
        "Echo",
        "Downstream: 2 % loss at",
        "Verilog's loss at 18 dB",
        "Upstream's loss at 18 dB",
    ]
    yield table(heading, echoes(bench))
    yield f"""## Phase noise

The masks of 4.1.6, flat below 1 kHz and falling by 20 dB a decade above 20 kHz. The MER is the
receiver's without other noise, and the losses are of {FRAMES} frames
at 1.5 dB over each profile's table."""
    ratios = {profile: PROFILES[profile][2] + 1.5 for profile in (3, 5, 6)}
    heading = ["Points", "Total", "dBc/Hz at 1, 2, 5, 10, 20 kHz", "MER"]
    yield table(heading + [f"Profile {n}" for n in ratios], phase_noise(bench, FRAMES, ratios))
    yield """## 200 Hz of Doppler

Frames lost at a mean C/N of 30 dB. The fading is flat, and EOFDM has no interleaver in time, so a
deep fade costs its frames at any C/N."""
    yield table(["Channel", "Profile 0", "Profile 2", "Profile 4"], doppler(bench))
    yield """## Capacity

Mbit/s of MAC frames that the receiver delivered, with 4.1.2's figure in brackets. That table leaves
out the header, which takes 2 of 120 blocks, and each segment's end.
Two of its misprints are put right."""
    yield table(["Mode", "Guard 1/4", "1/8", "1/16", "1/32"], capacity(bench))
    yield """## The gain from adaptive profiles

The cell of 4.1.3: users are spread evenly, C/N falls with the distance to the power of 3.5, and is
10 dB at the edge. These are the Mbit/s of 500-byte frames that arrive, with each ring's receiver at
its outer edge. The proposal claims 60 %, and its sum gives each user the same time."""
    yield table(["Profiles", "Equal time a user", "Equal traffic a user"], adaptive(bench))


def main() -> None:
    """Measure everything, and write the page."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "curves").symlink_to(FOLDER)
        bench = Bench(str(Path(sys.argv[1]).resolve()), Path(folder))
        text = "\n\n".join(part.strip() for part in page(bench))
    (FOLDER / "README.md").write_text(text + "\n")


if __name__ == "__main__":
    main()
