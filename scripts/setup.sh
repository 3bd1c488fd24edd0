#!/usr/bin/env bash
# Usage: scripts/setup.sh [build] [test] [lint] [slurm] [simulate]
# Installs what is missing for those purposes (default: build) from Debian's or Ubuntu's packages.
# Whatever is already usable, from a package or from an environment module, is left alone.
set -euo pipefail
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

missing=()

need_command() {
    command -v "$1" >/dev/null || missing+=("${@:2}")
}

need_module() {
    "${PYTHON:-/usr/bin/python3}" -c "import importlib.util as u; assert u.find_spec('$1')" \
        2>/dev/null || missing+=("${@:2}")
}

need_package() {
    local package
    for package; do
        dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
}

# CMake is the judge, as it also finds the libraries of environment modules.
cmake_finds_everything() {
    local scratch status=0
    scratch=$(mktemp -d)
    cmake -S "$root" -B "$scratch" "$@" >/dev/null 2>&1 || status=$?
    rm -rf "$scratch"
    return "$status"
}

need_for_build() {
    local before=${#missing[@]}
    need_package gcc libc6-dev make cmake pkg-config libopenblas-dev libopenmpi-dev openmpi-bin \
        libscalapack-openmpi-dev libhdf5-dev zlib1g-dev liblzf-dev libmatio-dev
    if ((${#missing[@]} > before)) && cmake_finds_everything -DNSPSD_TESTS=OFF; then
        missing=("${missing[@]:0:before}")
    fi
}

need_for_test() {
    pkg-config --exists cmocka 2>/dev/null || missing+=(libcmocka-dev)
    need_module pytest python3-pytest
    need_module h5py python3-h5py
    need_module scipy python3-scipy
    need_module netCDF4 python3-netcdf4
    need_module matplotlib python3-matplotlib
    need_module pandas python3-pandas
    need_module ensurepip python3-venv
    need_command python3-config python3-dev
    need_command git git
    need_command c++ g++
    need_command gfortran gfortran
    need_command h5dump hdf5-tools
    need_command nccopy netcdf-bin
    need_command octave octave
    need_command mkoctfile octave-dev
    need_command ip iproute2
    need_command nsenter util-linux
    need_command mount mount
    need_command hostname hostname
    need_package r-bioc-rhdf5 liblzf-dev libmatio-dev libelpa-dev dpkg-dev file
}

need_for_lint() {
    need_command git git
    need_command clang-format clang-format
    need_command clang-tidy clang-tidy
    need_command shellcheck shellcheck
    need_for_simulate # clang-tidy needs its headers
    need_command mkoctfile octave-dev # likewise
    need_module ensurepip python3-venv
}

need_for_slurm() {
    need_package slurm-wlm munge iproute2 libpmix-dev util-linux
}

need_for_simulate() {
    need_command smpirun libsimgrid-dev
}

install_missing() {
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-env}" >/dev/null; then
        echo "Without apt-get and root or sudo, these are not installed: ${missing[*]}" >&2
        return
    fi
    echo "Installing: ${missing[*]}"
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
        -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 -o Dpkg::Use-Pty=0)
    "${apt[@]}" update || echo "Some package lists are out of date; going on with them." >&2
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
}

for purpose in "${@:-build}"; do
    case $purpose in
    build | test | lint | slurm | simulate) "need_for_$purpose" ;;
    *) die "usage: scripts/setup.sh [build] [test] [lint] [slurm] [simulate]" ;;
    esac
done
((${#missing[@]} == 0)) || install_missing
