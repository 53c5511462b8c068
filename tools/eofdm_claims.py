"""The proposal's claims that need files: phase noise, a moving echo, capacity and adaptive gain."""

import json
import subprocess
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from eofdm_files import write_capture

RATE = 6_717_440
SUPERFRAME = 5
LEAD_IN = 40
MAC_OVERHEAD = 10
# 4.1.6: the transform, the total in dB, and dBc/Hz at these frequencies.
MASK_HZ = [1e3, 2e3, 5e3, 10e3, 20e3]
MASKS: list[tuple[int, int, list[float]]] = [
    (2048, -35, [-70, -76, -84, -90, -97]),
    (2048, -35, [-76, -79, -82, -85, -92]),
    (2048, -32, [-65, -73, -82, -90, -96]),
    (2048, -32, [-69, -74, -80, -85, -91]),
    (2048, -28, [-59.5, -69, -81, -90, -96]),
    (2048, -28, [-62, -69, -78, -85, -92]),
    (1024, -35, [-65, -73, -82, -90, -96]),
    (1024, -35, [-71, -75, -81, -85, -92]),
]
# 4.1.2, with its two misprints put right, for guards of 1/4 to 1/32.
CAPACITY = {
    "qpsk:1/2": [3.48, 3.86, 4.10, 4.22],
    "qpsk:2/3": [4.64, 5.16, 5.46, 5.65],
    "qpsk:3/4": [5.22, 5.8, 6.14, 6.33],
    "qpsk:5/6": [5.8, 6.44, 6.83, 7.03],
    "qpsk:7/8": [6.09, 6.77, 7.16, 7.39],
    "16qam:1/2": [6.96, 7.74, 8.16, 8.44],
    "16qam:2/3": [9.29, 10.3, 10.9, 11.3],
    "16qam:3/4": [10.4, 11.6, 12.3, 12.7],
    "16qam:5/6": [11.6, 12.9, 13.6, 14.1],
    "16qam:7/8": [12.2, 13.5, 14.3, 14.8],
    "64qam:1/2": [10.47, 11.6, 12.3, 12.7],
    "64qam:2/3": [13.9, 15.5, 16.4, 16.9],
    "64qam:3/4": [15.7, 17.4, 18.4, 19],
    "64qam:5/6": [17.4, 19.3, 20.5, 21.1],
    "64qam:7/8": [18.2, 20.3, 21.5, 22.2],
    "64qam:none": [20.8, 23.2, 24.5, 25.4],
}
# A ring of a cell: its profile, the least C/N in it, and the profile's bits on a carrier.
Ring = tuple[int, float, Fraction]
Report = dict[str, Any]


class Bench:
    """The downstream's transmitter and receiver, with files in a folder."""

    def __init__(self, airphy: str, folder: Path) -> None:
        """Work in `folder`."""
        self.airphy, self.folder = airphy, folder

    def run(self, line: str) -> Report:
        """Return a command's report, also where nothing decodes."""
        command = [self.airphy, *line.split(), "--json"]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, check=False)
        if done.returncode > 1:
            raise RuntimeError(done.stderr.decode())
        return dict(json.loads(done.stdout))

    def send(self, parameters: str, count: int, length: int) -> float:
        """Write sent.cf32, and return the seconds of its superframes that carry frames."""
        write_capture(self.folder / "in.pcap", count, length)
        line = f"tx eofdm-down {parameters} -p lead-in={LEAD_IN} -i in.pcap -o sent.cf32"
        report = self.run(line)
        symbol = 2048 * (1 + Fraction(report["parameters"]["guard"]))
        return float(report["samples"] - (LEAD_IN + SUPERFRAME) * symbol) / RATE

    def change(self, how: Callable[[np.ndarray], np.ndarray]) -> None:
        """Replace the samples that were sent."""
        file = self.folder / "sent.cf32"
        how(np.fromfile(file, np.complex64)).astype(np.complex64).tofile(file)

    def receive(self, parameters: str, snr: float | None = None) -> Report:
        """Return the receiver's report, after noise at that C/N."""
        file = "sent.cf32" if snr is None else "heard.cf32"
        if snr is not None:
            self.run(f"channel -p fft=2048 {parameters} -i sent.cf32 -o {file} --snr {snr}")
        return self.run(f"rx eofdm-down {parameters} -i {file} -o out.pcap")


def jitter(mask: list[float]) -> Callable[[np.ndarray], np.ndarray]:
    """Return a mask's phase noise: flat below its first point, 20 dB a decade past its last."""

    def apply(samples: np.ndarray) -> np.ndarray:
        hertz = np.maximum(np.fft.rfftfreq(len(samples), 1 / RATE), 1)
        level = np.interp(np.log(hertz), np.log(MASK_HZ), mask)
        level -= 20 * np.log10(np.maximum(hertz / MASK_HZ[-1], 1))
        white = np.fft.rfft(np.random.default_rng(1).standard_normal(len(samples)))
        phase = np.fft.irfft(white * np.sqrt(RATE * 10 ** (level / 10)), len(samples))
        return np.asarray(samples * np.exp(1j * phase))

    return apply


def phase_noise(bench: Bench, frames: int, ratios: dict[int, float]) -> Iterator[list[str]]:
    """Give each mask's MER without noise, and the frames lost by each profile at its C/N."""
    for size, total, mask in MASKS:
        lost = []
        for profile, snr in ratios.items():
            bench.send(f"-p fft={size} -p burst-profile={profile}", frames, 1500)
            bench.change(jitter(mask))
            lost.append(str(frames - bench.receive(f"-p fft={size}", snr)["packets"]))
        mer = bench.receive(f"-p fft={size}")["mer_db"]
        yield [str(size), f"{total} dB", ", ".join(map(str, mask)), f"{mer:.1f} dB", *lost]


def moving_echo(bench: Bench, frames: int, profile: int, level: int, snr: float) -> int:
    """Return the frames lost beside an echo of 13 microseconds that is shifted by 200 Hz."""

    def add(samples: np.ndarray) -> np.ndarray:
        turning = np.exp(2j * np.pi * 200 / RATE * np.arange(len(samples)))
        return np.asarray(samples + 10 ** (level / 20) * np.roll(samples, 87) * turning)

    bench.send(f"-p burst-profile={profile}", frames, 1500)
    bench.change(add)
    return frames - int(bench.receive("", snr)["packets"])


def capacity(bench: Bench) -> Iterator[list[str]]:
    """Give the MAC's Mbit/s, in 120 superframes of frames of 400 bytes, beside the table's."""
    for name, printed in CAPACITY.items():
        row, count = [name.replace(":", " ")], round(printed[1] * 62.5)
        for guard, table in zip((4, 8, 16, 32), printed, strict=True):
            parameters = f"-p guard={guard} -p profiles=1:{name}"
            seconds = bench.send(f"{parameters} -p burst-profile=1", count, 400)
            report = bench.receive(parameters)
            bits = 8 * (report["payload_bytes"] + MAC_OVERHEAD * report["packets"])
            row.append(f"{bits / seconds / 1e6:.2f} ({table})")
        yield row


def cell_rate(bench: Bench, rings: list[Ring], parameters: str, by_time: bool) -> float:
    """Return the Mbit/s of Ethernet that arrive at the outer edges of a cell's rings.

    C/N falls with the distance to the power of 3.5, and users are spread evenly. Each has the same
    traffic, or with `by_time` the same time on the air.
    """
    areas = [10 ** (-2 * (snr - rings[0][1]) / 35) for _, snr, _ in rings] + [0]
    shares = [
        (areas[n] - areas[n + 1]) * (ring[2] if by_time else 1) for n, ring in enumerate(rings)
    ]
    counts = [round(100 * share / sum(shares)) for share in shares]
    mix = ",".join(f"{count}x{ring[0]}" for count, ring in zip(counts, rings, strict=True))
    seconds = bench.send(f"{parameters} -p mix={mix}", 10 * sum(counts), 500)
    heard = (bench.receive(f"{parameters} -p listen={ring[0]}", ring[1]) for ring in rings)
    return 8 * int(sum(report["payload_bytes"] for report in heard)) / seconds / 1e6
