#!/bin/sh
# Plays Python, pip and the FPGA tools in the tests of finding and installing them.
set -eu
here=$(dirname "$0")
case "$1 ${2-}" in
"--version ")
    echo "Stand-in 1.2"
    ;;
"-m venv")
    [ ! -e "$here/venv-fails" ]
    mkdir -p "$3/bin"
    ln -s "$0" "$3/bin/python"
    ;;
"-m pip")
    machine=$(dirname "$(readlink "$0")")
    echo run >>"$machine/pip-runs"
    for tool in yosys nextpnr-ecp5 nextpnr-ice40 ecppack icepack; do
        ln -s "$0" "$here/yowasp-$tool"
    done
    if [ -e "$machine/pip-fails" ]; then
        echo "ERROR: no space left" >&2
        exit 1
    fi
    ;;
*)
    exit 1
    ;;
esac
