#!/bin/bash
#SBATCH --account=CHANGE_ME
#SBATCH --partition=CHANGE_ME
#SBATCH --job-name=nspsd-batch
#SBATCH --output=%x-%j.log
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#
# Many problems in one file. Each gets one rank, or a grid if it is too large for one.
#
#     sbatch batch.sbatch [IN OUT [SOLVE_OPTION...]]
#     sbatch --ntasks=1024 batch.sbatch IN OUT --writers 16
#
# Beyond one node, give --writers, and the same number again when you resume.
# Without arguments it solves a sample. Two minutes before the time limit the run saves its work
# and exits with 75; submit the same command again to continue.
set -euo pipefail

nspsd=${NSPSD:-$(command -v nspsd || echo build/nspsd)}
input=${1:-sample-batch.h5}
output=${2:-sample-batch.out.h5}
if (($# == 0)) && [[ ! -e $input ]]; then
    "$nspsd" generate -o "$input" --family well --n 30 --m 40 --count 256
fi

srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$SLURM_CPUS_PER_TASK" --wait=60 \
    "$nspsd" solve "$input" -o "$output" --resume "${@:3}"
