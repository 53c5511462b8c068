"""Run the commands in the README and the docs, each page's in order in a folder of its own.

Usage: doc_commands.py AIRPHY [--all] [WORD...]. Only the pages whose names have every WORD are run.

Programs that need hardware or a cluster have stand-ins, a board is simulated, and a sweep is cut to
a few packets. Without --all, a line that places and routes or builds a release is only parsed.
"""

import re
import sys
from functools import partial
from pathlib import Path

import fixtures
from shell import ROOT, Check, Failed, make_checks, program, run

SLOW = re.compile(r"make |airphy (synth|build|doctor --install|board load [\w.-]+ --board)")
# These need root or never end. The target or the test that does the same is named.
ELSEWHERE = {
    "cargo install": "make check-install",
    "airphy link": "tests/cli/link.rs",
    "sudo ": "tests/cli/link.rs",
    "ping ": "tests/cli/link.rs",
}
CHANGES = {
    r"--port \S+": "--simulate --board icebreaker",
    r"(airphy ber (?!plot|merge)\S+)((?:.|\\\n)*?)( --packets \S+)": r"\1\2",
    r"airphy ber (?!plot|merge)\S+": r"\g<0> --packets 8",
    r"^make ": 'make -C "$ROOT" OUT="$PWD/out" ',
}
STAND_INS = {
    "openFPGALoader": "",
    "hackrf_transfer": "cat >/dev/null",
    "ffplay": "cat >/dev/null",
    "rtl_sdr": "airphy tx dvb-mc -p lead-in=300 -i video.ts -o - --format cs16 |"
    " airphy channel -i - -o - --format cs16 --resample 2.4 >heard.cs16 &&"
    " airphy channel -i heard.cs16 -o heard.cu8 >/dev/null && cat heard.cu8",
    "sbatch": '[ "$1" = --parsable ] || exec sh -ec "$3"\n'
    'for n in 1 2; do SLURM_ARRAY_TASK_ID=$n sh -e "$2" >&2 || exit; done',
}
SLURM = {"SLURM_CPUS_PER_TASK": "1", "SLURM_ARRAY_TASK_COUNT": "2", "SLURM_ARRAY_TASK_ID": "1"}
# What a page takes for granted, besides the usual files.
BEFORE = {
    "802.11a": "cp wifi.pcap frames.pcap; airphy tx 802.11a -i wifi.pcap -o recording.cs16",
    "boards": "airphy run rs-encoder -i data.bin -o coded.bin",
    "btc": "head -c 1280 data.bin >a; mv a data.bin; head -c 1521 interleaved.bin >soft.bin",
    "dvb-mc": "ffmpeg -v error -f lavfi -i testsrc=d=2:s=640x480"
    " -vf noise=alls=30 -c:v mpeg4 film.mp4",
    "lab": "airphy tx dvb-mc -p sps=2 -i video.ts -o clean.cs16\n"
    "airphy tx hiperlan2 -i pdus.bin -o bursts.sigmf-meta\n"
    "airphy ber dvb-mc -p mod=16qam --snr 16 --packets 8 -o 16qam.json",
    "viterbi": "tr '\\000-\\377' '[\\000*128][\\001*]' <data.bin >bits.bin; cp data.bin soft.bin",
}


def blocks(page: Path, language: str) -> list[str]:
    """Return a page's fenced blocks in a language."""
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def prepare(airphy: Path, page: Path, folder: Path) -> None:
    """Write the files and the programs that the docs speak of."""
    files = {
        "video.ts": fixtures.stream(40),
        "wifi.pcap": fixtures.capture(3, fixtures.WIFI),
        "pdus.bin": fixtures.noise(54 * 20),
        "control.bin": fixtures.noise(78),
        "frames.cs16": fixtures.noise(4 * 64 * 5),
        "grants.toml": "".join(blocks(page, "toml")).encode(),
        **dict.fromkeys(("frames.pcap", "frames.pcapng"), fixtures.capture(6)),
        **dict.fromkeys(("data.bin", "interleaved.bin"), fixtures.noise(188 * 12)),
    }
    for name, contents in files.items():
        (folder / name).write_bytes(contents)
    (folder / "bitstreams").symlink_to(ROOT / "bitstreams")
    (folder / "bin").mkdir()
    (folder / "bin" / "airphy").symlink_to(airphy)
    for name, body in STAND_INS.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{body}\n", "utf-8")
        (folder / "bin" / name).chmod(0o755)


def runnable(line: str, is_thorough: bool) -> str:
    """Return a line as it is run."""
    line = re.sub(r"\s+#.*| &$", "", line)
    if line.startswith(tuple(ELSEWHERE)):
        return line.removeprefix("sudo ") + " --help >/dev/null" if "airphy link" in line else ""
    is_parsed = SLOW.match(line) and not is_thorough
    for old, new in CHANGES.items():
        line = re.sub(old, new, line)
    return line + (" --dry-run" if line.startswith("make") else " --help") * bool(is_parsed)


def check_mentions(airphy: Path, page: Path) -> None:
    """Check the make targets and the subcommands that a page's sentences name."""
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    for tool, word in re.findall(r"`(make|airphy) ([a-z][\w-]*)", page.read_text("utf-8")):
        if tool == "airphy":
            run(ROOT, airphy, word, "--help")
        elif word not in targets:
            raise Failed(f"there is no `make {word}`")


def run_page(airphy: Path, page: Path, is_thorough: bool, folder: Path) -> str:
    """Run a page's commands, and return their number."""
    check_mentions(airphy, page)
    prepare(airphy, page, folder)
    lines = []
    for block in blocks(page, "sh"):
        own = [runnable(line, is_thorough) for line in block.replace("\\\n", "").splitlines()]
        if block.startswith("#!"):
            (folder / "ber.sbatch").write_text("\n".join(own), "utf-8")
            own = ["rm part-*.json"]
        lines += [line for line in own if line and not line.startswith("#")]
    script = "\n".join(['PATH="$PWD/bin:$PATH"', BEFORE.get(page.stem, ""), *lines])
    run(folder, "bash", "-exo", "pipefail", "-c", script, env={**SLURM, "ROOT": str(ROOT)})
    return f"{len(lines)} lines"


def main() -> int:
    """Run the pages, and return the exit status."""
    airphy, words = program(sys.argv[1]), [word for word in sys.argv[2:] if word != "--all"]
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    checks: dict[str, Check] = {
        str(page.relative_to(ROOT)): partial(run_page, airphy, page, "--all" in sys.argv)
        for page in pages
    }
    return make_checks(checks, words)


if __name__ == "__main__":
    sys.exit(main())
