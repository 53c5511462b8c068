"""Measure the error-rate curves of the docs, into docs/curves.

Usage: curves.py AIRPHY [NAME...]. A name is a design, or one curve such as dvb-mc-64qam. ENGINE
chooses the engine. Finished trials are kept, so a second run only does what is missing.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "curves"
OFFSETS = "--carrier-offset 2% --clock-offset 100"
ECHOES = "--echo 1.1:-14:60 --echo 6.2:-20:200"
BURST_OFFSETS = "--carrier-offset 0.04% --clock-offset 15"
# The codes of 802.16.1's bursts, each with its slope and its target.
BURST_CODES = [
    ("qpsk", "rs", "8.5:10.25:0.25", 11.0),
    ("16qam", "rs", "15.5:17.25:0.25", 17.8),
    ("64qam", "rs", "21.75:23.5:0.25", 24.0),
    ("qpsk", "rs-parity", "6.25:8:0.25", 9.5),
    ("qpsk", "rs-conv", "4.25:6:0.25", 7.5),
    ("qpsk", "btc", "3.75:5.5:0.25", 6.5),
]
# F.1499's C/N for a bit error rate of 1e-8. It allows 0.2 dB more beside channels 10 dB stronger.
RECOMMENDED = [
    ("a", "qpsk", 10.8),
    ("a", "16qam", 17.8),
    ("a", "64qam", 24.5),
    ("b", "64qam", 24.5),
]
INTRODUCTION = f"""# Error-rate curves

`make curves` measures these with [`airphy ber`](../lab.md#error-rates), and writes this page. The
receivers are given `{OFFSETS}`. The echoes are
`{ECHOES}`. Neighbours take the place of the offsets: there is one on each side, 1.15
symbol rates away, and stronger by the dB named. `802.16-b` and `802.16-up` carry Ethernet frames
of 1500 bytes, with `{BURST_OFFSETS}`; their target is a loss of 2 %.
"""
HEADING = """\
| Curve | Engine | Es/N0 | Packets | Lost | Loss is below, at 95 % |
|---|---|--:|--:|--:|--:|
"""


@dataclass(frozen=True)
class Curve:
    """One design at one set of parameters."""

    design: str
    label: str
    flags: str
    slope: str | None
    target: float | None = None
    # The packets at each point of the slope, and at the target, where the loss is held.
    slope_packets: str = "30k"
    target_packets: str = "300k"
    most_loss: float = 1e-5
    engine: str = "golden"

    @property
    def file(self) -> Path:
        """Where its results are kept."""
        return FOLDER / f"{self.design}-{self.label.replace('/', '')}.json"


def mode_a(modulation: str, rate: str, slope: str, target: float | None = None) -> Curve:
    """Return a curve of Mode A."""
    flags = f"-p mod={modulation} -p rate={rate} {OFFSETS}"
    return Curve("802.16-a", f"{modulation}-{rate}", flags, slope, target)


def downstream(annex: str, modulation: str, slope: str, target: float) -> Curve:
    """Return a curve of F.1499's downstream."""
    flags = f"-p annex={annex} -p mod={modulation} -p sps=2 {OFFSETS}"
    return Curve("f1499-down", f"{annex}-{modulation}", flags, slope, target)


def between_neighbours(annex: str, modulation: str, level: int, target: float) -> Curve:
    """Return a point of F.1499's 4.3.6, with a channel `level` dB stronger on each side."""
    neighbours = f"--adjacent 1.15:{level} --adjacent -1.15:{level}"
    flags = f"-p annex={annex} -p mod={modulation} -p rolloff=0.15 {neighbours}"
    return Curve("f1499-down", f"{annex}-{modulation}-neighbours-{level}dB", flags, None, target)


def bursts(design: str) -> Iterator[Curve]:
    """Yield the model's slope and the Verilog's target for each code of 802.16.1."""
    for modulation, fec, slope, target in BURST_CODES:
        flags = f"-p mod={modulation} -p fec={fec} {BURST_OFFSETS}"
        curve = Curve(design, f"{fec}-{modulation}", flags, slope, None, "1k", "160", 0.02)
        yield curve
        yield replace(curve, label=f"{curve.label}-rtl", slope=None, target=target, engine="cosim")


CURVES = [
    Curve("dvb-mc", "16qam", f"-p mod=16qam {OFFSETS}", "15.2:16.6:0.2", 17.3),
    Curve("dvb-mc", "32qam", f"-p mod=32qam {OFFSETS}", "18:19.4:0.2", 20.2),
    Curve("dvb-mc", "64qam", f"-p mod=64qam {OFFSETS}", "21.2:22.6:0.2", 23.3),
    Curve("dvb-mc", "64qam-echoes", f"-p mod=64qam {OFFSETS} {ECHOES}", None, 27.0),
    downstream("a", "qpsk", "8.4:9.8:0.2", 10.6),
    downstream("a", "16qam", "15.2:16.6:0.2", 17.3),
    downstream("a", "64qam", "21.2:22.6:0.2", 23.3),
    downstream("b", "64qam", "20:21.4:0.2", 22.5),
    downstream("b", "256qam", "26.4:27.8:0.2", 29.0),
    *(
        between_neighbours(annex, modulation, level, round(ratio + level / 50, 1))
        for annex, modulation, ratio in RECOMMENDED
        for level in (0, 10)
    ),
    mode_a("qpsk", "1/2", "1.6:2.3:0.1", 3.7),
    mode_a("qpsk", "2/3", "3.4:4.1:0.1", 5.4),
    mode_a("qpsk", "3/4", "4.4:5.1:0.1", 6.4),
    mode_a("qpsk", "5/6", "5.5:6.1:0.1", 7.6),
    mode_a("qpsk", "7/8", "6.2:6.8:0.1", 8.2),
    mode_a("16qam", "3/4", "10.6:11.3:0.1"),
    mode_a("16qam", "7/8", "12.6:13.1:0.1"),
    *bursts("802.16-b"),
    *bursts("802.16-up"),
    Curve("viterbi", "1/2", "-p rate=1/2", "1:4.5:0.5"),
    Curve("viterbi", "2/3", "-p rate=2/3", "1.5:5:0.5"),
    Curve("viterbi", "3/4", "-p rate=3/4", "2:5.5:0.5"),
    Curve("viterbi", "5/6", "-p rate=5/6", "2.5:6:0.5"),
    Curve("viterbi", "7/8", "-p rate=7/8", "3:6.5:0.5"),
    Curve("btc-decoder", "57", "-p block=57", "1.5:3.25:0.25"),
    Curve("btc-decoder", "128", "-p block=128", "1.8:3:0.2"),
    Curve("btc-decoder", "188", "-p block=188", "2.1:3.1:0.2"),
    Curve("btc-decoder", "392", "-p block=392", "2.6:3.4:0.2"),
    Curve("rs-decoder", "204", "-p n=204 -p k=188", "5:7:0.25"),
    Curve("rs-decoder", "255", "-p n=255 -p k=223", "4.75:6.25:0.25"),
]


def measure(airphy: str, curve: Curve) -> None:
    """Run the trials that a curve lacks."""
    engine = os.environ.get("ENGINE") or curve.engine
    command = [airphy, "ber", curve.design, *curve.flags.split(), "--engine", engine]
    for snr, packets in [(curve.target, curve.target_packets), (curve.slope, curve.slope_packets)]:
        if snr is not None:
            print(f"\n{curve.design} {curve.flags} --snr {snr}", flush=True)
            limits = ["--snr", str(snr), "--packets", packets]
            subprocess.run([*command, *limits, "-o", curve.file], check=True)


def row(curve: Curve) -> tuple[str, bool]:
    """Return the table's line for a curve's target, and whether the target is met."""
    results = json.loads(curve.file.read_text(encoding="utf-8"))
    point = next(point for point in results["points"] if point["snr_db"] == curve.target)
    loss = point["packet_error_rate"]
    line = (
        f"| [{curve.label}]({curve.file.name}) | {results['engine']} | {curve.target} dB "
        f"| {point['packets']} | {point['packet_errors']} | {loss['high']:.1e} |\n"
    )
    return line, point["complete"] and loss["rate"] <= curve.most_loss


def publish(airphy: str) -> bool:
    """Draw all that has been measured, write the page, and return whether every target is met."""
    page, good = INTRODUCTION, True
    for design, group in groupby((c for c in CURVES if c.file.exists()), lambda c: c.design):
        curves = list(group)
        page += f"\n## `{design}`\n"
        if files := [curve.file for curve in curves if curve.slope]:
            picture = FOLDER / f"{design}.png"
            subprocess.run([airphy, "ber", "plot", *files, "-o", picture], check=True)
            page += f"\n![Error rates of {design}]({picture.name})\n"
        if rows := [row(curve) for curve in curves if curve.target]:
            page += "\n" + HEADING + "".join(line for line, _ in rows)
        for line in (line for line, met in rows if not met):
            print(f"FAIL  {design} misses its target: {line}", end="")
            good = False
    (FOLDER / "README.md").write_text(page, encoding="utf-8")
    return good


def main() -> int:
    """Measure the curves that are named, or all, and return the exit status."""
    airphy, *names = sys.argv[1:]
    known = {name for curve in CURVES for name in (curve.design, curve.file.stem)}
    if unknown := set(names) - known:
        print(
            f"there is no curve {unknown.pop()}; the choices are", *sorted(known), file=sys.stderr
        )
        return 2
    FOLDER.mkdir(exist_ok=True)
    try:
        for curve in CURVES:
            if not names or curve.design in names or curve.file.stem in names:
                measure(airphy, curve)
        return 0 if publish(airphy) else 1
    except subprocess.CalledProcessError as error:
        return error.returncode


if __name__ == "__main__":
    sys.exit(main())
