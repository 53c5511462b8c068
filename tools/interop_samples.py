"""Give airphy's samples to the example flowgraph, in both of the forms that it reads.

Usage: interop_samples.py AIRPHY.
"""

import sys
import tempfile
from pathlib import Path

from shell import NULL_PACKET, ROOT, run

EXAMPLE = ROOT / "examples" / "gnuradio" / "qpsk.py"


def main() -> None:
    """Print the flowgraph's verdict on each file. A closed eye raises an error."""
    airphy = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in.ts").write_bytes(NULL_PACKET * 40)
        for signal in ("signal.cs16", "signal.cf32"):
            run(folder, airphy, "tx", "802.16-a", "-i", "in.ts", "-o", signal, "--engine", "rtl")
            print(f"ok    {signal}: {run(folder, sys.executable, EXAMPLE, signal)}", end="")


if __name__ == "__main__":
    main()
