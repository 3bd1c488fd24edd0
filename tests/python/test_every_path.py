"""One property on every path: a success is feasible, no worse than A = 0 or the model that made
the data, and passes the check. NSPSD_CASES sets the count; with pytest -s, the tally is shown."""

import os
import re
from collections import Counter

import h5py
import pytest

import nspsd as library
from support.cases import SUCCESSES, assert_sound, make_case
from support.files import read_summary

pytestmark = pytest.mark.filterwarnings("ignore:.*noise")

# A tie in the automatic ridge; a huge A that magnifies what the default cut drops; an infimum
# that is attained from one start, and not from another; exact data on which ADMM went astray.
ONCE_FAILED = (1989, 2645, 885, 2913)


def solve_by_some_path(case, seed):
    """Alone, in a stack (where tiny problems take vector lanes), or factored."""
    X, B = case.given(case.X), case.given(case.B)
    settings = case.options | case.arrays
    names = "A", "status", "message", "G", "c", "ridge", "dual"
    if seed % 3 == 0:
        result = library.solve(X, B[None], **settings)
        return [None if (stack := getattr(result, name)) is None else stack[0] for name in names]
    factored = seed % 3 == 1 and not {"ridge", "row_weights"} <= set(settings)
    result = library.solve(X, B, factored=factored, certificate=not factored, **settings)
    return [getattr(result, name) for name in names]


def test_the_library():
    tally = Counter()
    count = int(os.environ.get("NSPSD_CASES", "300"))
    for seed in sorted({*range(count), *ONCE_FAILED}):
        case = make_case(seed)
        A, status, message, G, c, ridge, dual = solve_by_some_path(case, seed)
        try:
            assert status != "iteration_limit"
            assert_sound(case, A, status, G, c, ridge)
            # Forming a huge A from its factors rounds it once more.
            if status == "optimal" or (status == "unattained" and seed % 3 != 1):
                X, B = case.given(case.X), case.given(case.B)
                verdict = library.check(X, B, A, G=G, c=c, dual=dual, **case.options, **case.arrays)
                assert verdict, verdict.message
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
        cause = "" if status in SUCCESSES else re.sub(r"\d[\d.e+-]*", "#", message)
        tally[status, cause] += 1
    print(*(f"{number:5} {status} {cause}" for (status, cause), number in tally.items()), sep="\n")
    assert tally["optimal", ""] + tally["unattained", ""] >= 0.95 * count


@pytest.mark.parametrize("seed", range(1000, 1008))
def test_the_program_on_a_grid(nspsd, tmp_path, seed):
    case = make_case(seed, largest=60)
    with h5py.File(tmp_path / "in.h5", "w") as file:
        file.update({"X": case.given(case.X), "B": case.given(case.B), **case.arrays})
    settings = case.options | {name: name for name in case.arrays}
    words = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    words = [word.removesuffix("=True") for word in words]
    words += ["--mode=grid", "--block-size=4"] + ["--certificate"] * (seed % 2)
    nspsd("solve", "in.h5", "-o", "out.h5", *words, ranks=2 + seed % 3, code=None)
    summary = read_summary(tmp_path / "out.h5")
    (status,), (ridge,) = summary["status"], summary.get("ridge", [None])
    with h5py.File(tmp_path / "out.h5") as file:
        A, G, c = (file[name][()] if name in file else None for name in "AGc")
    assert_sound(case, A, status, G, c, ridge)
    if status in SUCCESSES:
        nspsd("verify", "in.h5", "out.h5")
