"""Print the memory and the processor time of each kind of command, on an input and on ten times it.

Usage: scaling.py AIRPHY. It fails if memory grows by over a quarter, or time over thirteen times.
"""

import sys
import tempfile
from pathlib import Path

import fixtures
from shell import program, run

# Each reads what an earlier one wrote. `channel` gets more than the samples that it holds back.
COMMANDS = """\
run rs-encoder -i in.bin -o coded.bin
run rs-decoder -i coded.bin -o out.bin --engine cosim
tx dvb-mc -p sps=10 -i in.ts -o a.sigmf-meta
channel -i a.sigmf-meta -o b.cs16 --snr 30 --resample 4 --clock-offset 50
rx dvb-mc -i b.cs16 -o out.ts
measure dvb-mc -i a.sigmf-meta
tx f1499-up -p mod=16qam -i in.pcap -o a.sigmf-meta
rx f1499-up -i a.sigmf-meta -o out.pcap --reports out.jsonl
tx 802.16-b -p mod=16qam -i in.pcap -o a.sigmf-meta
rx 802.16-b -i a.sigmf-meta -o out.pcap
tx hiperlan2 -p pdus=20 -i in.pcap -o a.sigmf-meta
rx hiperlan2 -i a.sigmf-meta -o out.pcap
tx eofdm-down -i in.pcap -o a.sigmf-meta
rx eofdm-down -i a.sigmf-meta -o out.pcap
tx eofdm-up -i in.pcap -o a.sigmf-meta
rx eofdm-up -i a.sigmf-meta -o out.pcap
""".splitlines()
PACKETS = 2000


def measure(airphy: Path, times: int) -> list[tuple[float, float]]:
    """Return each command's largest resident size in MB, and its seconds."""
    with tempfile.TemporaryDirectory() as name:
        folder, packets = Path(name), times * PACKETS
        (folder / "in.bin").write_bytes(fixtures.noise(188 * packets))
        (folder / "in.ts").write_bytes(fixtures.stream(packets))
        (folder / "in.pcap").write_bytes(fixtures.capture(188 * packets // 500))
        figures = []
        for command in COMMANDS:
            run(folder, "time", "-o", "used", "-f", "%M %U %S", airphy, *command.split())
            size, *seconds = map(float, (folder / "used").read_text("utf-8").split())
            figures.append((size / 1000, sum(seconds)))
        return figures


def main() -> int:
    """Print the table, and return the exit status."""
    airphy = program(sys.argv[1])
    # The first round builds the Verilog.
    _, once, tenfold = (measure(airphy, times) for times in (1, 1, 10))
    print("| Command | MB | at ten times | Seconds | at ten times |\n|---|--:|--:|--:|--:|")
    scales = True
    for command, (size, seconds), (larger, longer) in zip(COMMANDS, once, tenfold, strict=True):
        words = command.split()
        name = " ".join(
            [word for word in words[:2] if word != "-i"] + words[-2:] * ("--engine" in words)
        )
        print(f"| `{name}` | {size:.0f} | {larger:.0f} | {seconds:.2f} | {longer:.2f} |")
        scales &= larger < 1.25 * size and longer < 13 * (seconds + 0.02)
    return 0 if scales else 1


if __name__ == "__main__":
    sys.exit(main())
