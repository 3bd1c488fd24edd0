#!/usr/bin/env bash
# Usage: scripts/lint.sh [--fix] [FILE...]
# Runs clang-format, clang-tidy, ruff, mypy and shellcheck on the files, or on the whole project.
# --fix first lets the formatters rewrite them. clang-tidy needs a configured $BUILD_DIR (build).
set -euo pipefail
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"
tools=${XDG_CACHE_HOME:-$HOME/.cache}/nspsd/linters

install_python_linters() {
    local wanted=$root/scripts/lint-requirements.txt
    cmp -s "$wanted" "$tools/installed.txt" && return
    "$("$root/scripts/find_python.sh" ensurepip)" -m venv --clear "$tools"
    "$tools/bin/pip" install --quiet --requirement "$wanted"
    cp "$wanted" "$tools/installed.txt"
}

# Runs a command on those files whose path matches a pattern, and remembers a failure.
on_files() {
    local pattern=$1 matching
    shift
    mapfile -t matching < <(printf '%s\n' "${files[@]}" | grep -E "$pattern")
    ((${#matching[@]} == 0)) || "$@" "${matching[@]}" || failed+=("${1##*/}")
}

# Files outside the build, such as the kept callers, borrow the flags of their nearest neighbour.
tidy() {
    printf '%s\0' "$@" | xargs -0 -n 4 -P "$(nproc)" clang-tidy --quiet -p "$build" \
        --extra-arg="-idirafter$(cache_value MPI_C_HEADER_DIR)/" 2>&1 |
        sed -E '/^[0-9]+ warnings? generated/d'
}

fix=false
if [[ ${1:-} == --fix ]]; then
    fix=true
    shift
fi
if (($# > 0)); then
    mapfile -t files < <(find "$@" -type f -exec realpath --relative-to="$root" {} +)
else
    mapfile -t files < <(git -C "$root" ls-files --cached --others --exclude-standard)
fi
cd "$root"
failed=()
install_python_linters

if $fix; then
    on_files '\.(c|h|cpp)$' clang-format -i
    on_files '\.py$' "$tools/bin/ruff" check --quiet --fix-only
    on_files '\.py$' "$tools/bin/ruff" format --quiet
fi
on_files '\.(c|h|cpp)$' clang-format --dry-run --Werror
on_files '\.py$' "$tools/bin/ruff" format --quiet --diff
on_files '\.py$' "$tools/bin/ruff" check --quiet
on_files '^(src|scripts|jobs)/.*\.py$' "$tools/bin/mypy"
on_files '\.(sh|bash|sbatch|slurm)$|^\.ci/run$' shellcheck --external-sources --source-path=SCRIPTDIR
on_files '\.c$' tidy

if ((${#failed[@]} > 0)); then
    echo "lint: failed: ${failed[*]}" >&2
    exit 1
fi
echo "lint: ${#files[@]} files are clean"
