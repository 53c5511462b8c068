"""Hand airphy's files to other people's tools: cocotb, FuseSoC and the SigMF validator.

Usage: integration.py AIRPHY. Those tools must be installed beside this Python.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from shell import NULL_PACKET, ROOT

EXAMPLE = ROOT / "examples" / "cocotb" / "rs_decoder.py"
TOOLS = Path(sys.executable).parent


def main() -> int:
    """Run each step in a scratch folder, and return the exit status."""
    airphy = Path(sys.argv[1]).resolve()
    steps: list[tuple[list[str | Path], str, str]] = [
        ([airphy], "export rs-decoder -o rtl", ""),
        ([sys.executable, "-B", EXAMPLE], "rtl/airphy_rs_decoder.v", "PASS=1"),
        ([airphy], "export forney --kit -o rtl", ""),
        (
            [TOOLS / "fusesoc"],
            "--cores-root rtl run --target sim airphy:cores:airphy_forney",
            "PASS",
        ),
        ([airphy], "tx dvb-mc -i in.ts -o whole.sigmf-meta", ""),
        ([airphy], "channel -i whole.sigmf-meta -o float.sigmf-meta --snr 20", ""),
        ([TOOLS / "sigmf_validate"], "whole.sigmf-meta float.sigmf-meta", ""),
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.ts").write_bytes(NULL_PACKET * 8)
        for program, words, verdict in steps:
            command = [*program, *words.split()]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
            good = done.returncode == 0 and verdict in done.stdout
            print("ok   " if good else "FAIL ", Path(program[-1]).name, words)
            if not good:
                print(done.stdout, done.stderr)
                return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
