#!/usr/bin/env bash
# Usage: scripts/test.sh [--all] [-DNAME=VALUE...] [CTEST_OPTION...]
# Installs what is missing, builds in $BUILD_DIR (build), and runs the tests through CTest.
# --all adds the slow ones: packages, several hosts, the benchmarks and the simulation.
# For example: scripts/test.sh -R solver, or BUILD_DIR=build-asan scripts/test.sh -DNSPSD_SANITIZE=ON
set -euo pipefail
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

definitions=()
selection=(--label-exclude slow)
while [[ ${1:-} == -D?* || ${1:-} == --all ]]; do
    if [[ $1 == --all ]]; then
        selection=()
    else
        definitions+=("$1")
    fi
    shift
done

"$root/scripts/setup.sh" build test
build_project -DNSPSD_TESTS=ON "${definitions[@]}"
cd "$build"
ctest --parallel "$(nproc)" --output-on-failure --no-tests=error "${selection[@]}" "$@"
