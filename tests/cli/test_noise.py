"""Answers that are mostly noise."""

import numpy as np

from support.files import noise_amplifier, read_summary, write_problems

SOLVE = ["solve", "in.h5", "-o", "out.h5"]


def warnings_of(run):
    return [line for line in run.stderr.splitlines() if "warning" in line]


def test_one_line_counts_the_noisy_answers(nspsd, tmp_path, rng):
    X, B = noise_amplifier(rng)
    write_problems(tmp_path / "in.h5", {"/": (X, np.array([B, X, B]))})
    solved = nspsd(*SOLVE)
    for shard in 0, 1:
        nspsd("solve", "in.h5", "-o", f"{shard}.h5", "--shard", f"{shard}/2")
    merged = nspsd("merge", "-o", "merged.h5", "0.h5", "1.h5")
    for run, name in (solved, "out.h5"), (merged, "merged.h5"):
        (line,) = warnings_of(run)
        assert "2 answers" in line and "--ridge auto" in line
        summary = read_summary(tmp_path / name)
        assert list(summary["noisy"]) == [1, 0, 1]
        assert [" --ridge auto" in text for text in summary["message"]] == [True, False, True]
    assert not warnings_of(nspsd(*SOLVE, "--ridge", "1e-3", "--force"))
