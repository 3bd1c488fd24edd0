#!/usr/bin/env bash
# Usage: scripts/simulate.sh [OPTION...] [TABLE...]
# Builds in $BUILD_DIR (build), and runs the batch code on a simulated cluster. --help says more.
set -euo pipefail
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

"$root/scripts/setup.sh" build test simulate >&2
build_project -DCMAKE_BUILD_TYPE=Release -DNSPSD_TESTS=ON >&2
use_local_mpi
exec "$("$root/scripts/find_python.sh" h5py)" "$root/scripts/bench/simulate.py" --build-dir "$build" "$@"
