#!/usr/bin/env bash
# Usage: scripts/demo.sh
# Installs what is missing, builds build/nspsd, then generates, solves and verifies a batch and one
# large problem on two ranks. The files stay in build/demo.
set -euo pipefail
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

show() {
    printf '\n$ %s\n' "$*"
    "$@"
}

"$root/scripts/setup.sh" build
build_project -DNSPSD_MPI=ON
use_local_mpi
launcher=$(mpi_launcher)
PATH=$(cd "$build" && pwd):$PATH
rm -rf "$build/demo"
mkdir "$build/demo"
cd "$build/demo"

printf '\n== A batch: 200 problems of 40 x 60, handed to the ranks as they fall free ==\n'
show nspsd generate -o batch.h5 --family well --n 40 --m 60 --count 200
show "$launcher" -n 2 nspsd solve batch.h5 -o batch-out.h5 --mode batch
show nspsd verify batch.h5 batch-out.h5

printf '\n== A grid: the motion of 100 masses on springs, spread over the ranks ==\n'
show nspsd generate -o grid.h5 --family chain --n 200
show "$launcher" -n 2 nspsd solve grid.h5 -o grid-out.h5 --mode grid
show "$launcher" -n 2 nspsd verify grid.h5 grid-out.h5
show nspsd report grid-out.h5

printf '\nEvery answer is verified. The files are in %s.\n' "$PWD"
