#!/usr/bin/env python3
"""Identifies dx/dt = A x + G u + c from noisy snapshots of a driven chain, and simulates it.

Without rates, midpoints are fitted: X = (x[k] + x[k+1]) / 2 and B = (x[k+1] - x[k]) / dt.
The same rule then steps the model. With A + A* <= 0 it creates no energy, whatever the step.
Least squares lacks that constraint: the noise makes its model unstable, and it blows up.
"""

import numpy as np
from example import OURS, PLAIN, TRUTH, Example, compare

MASSES = 12
STEP = 0.2
RECORDED, PREDICTED = 200, 1250  # steps
NOISE = 0.02

Model = tuple[np.ndarray, np.ndarray, np.ndarray]  # A, G, c


def chain() -> Model:
    """Hanging masses, with a force on the last. The state is the extensions, then the speeds."""
    extend = np.eye(MASSES) - np.eye(MASSES, k=-1)
    a = np.block([[np.zeros((MASSES, MASSES)), extend], [-extend.T, -0.15 * np.eye(MASSES)]])
    gravity = np.r_[np.zeros(MASSES), np.full(MASSES, 0.05)]
    return a, np.eye(2 * MASSES)[:, -1:], gravity


def force(rng: np.random.Generator, steps: int) -> np.ndarray:
    """A sum of slow waves, at the middle of each step: 1 x steps."""
    rates, phases = rng.uniform(0.1, 1.2, (8, 1)), rng.uniform(0, 2 * np.pi, (8, 1))
    return np.sin(rates * STEP * (np.arange(steps) + 0.5) + phases).sum(axis=0, keepdims=True) / 2


def simulate(model: Model, inputs: np.ndarray) -> np.ndarray:
    """The midpoint rule, from x = 0. Gives a column for each time."""
    a, g, c = model
    advance = STEP * np.linalg.inv(np.eye(len(a)) - STEP / 2 * a)
    states = [np.zeros(len(a))]
    for u in inputs.T:
        states.append(states[-1] + advance @ (a @ states[-1] + g @ u + c))
    return np.transpose(states)


def main() -> None:
    example = Example("driven", __doc__)
    rng = np.random.default_rng(0)
    truth, inputs = chain(), force(rng, RECORDED)
    snapshots = simulate(truth, inputs)
    snapshots += NOISE * rng.standard_normal(snapshots.shape)

    midpoints, rates = (snapshots[:, 1:] + snapshots[:, :-1]) / 2, np.diff(snapshots) / STEP
    data = {"X": midpoints, "B": rates, "U": inputs}
    options = "--sign", "negative", "--ridge", "auto", "--inputs", "U", "--offset"
    a, result = example.solve(data, *options)
    fitted = a, result["G"], result["c"]
    free = rates @ np.linalg.pinv(np.vstack([midpoints, inputs, np.ones(RECORDED)]))
    plain = free[:, :-2], free[:, -2:-1], free[:, -1]

    new_force = force(rng, PREDICTED)
    true_path, plain_path, our_path = (simulate(m, new_force) for m in (truth, plain, fitted))
    errors = np.linalg.norm([plain_path - true_path, our_path - true_path], axis=(1, 2))
    print(f"ridge chosen: {result['ridge'][0]:.3g}")
    compare("largest real part of an eigenvalue", *np.linalg.eigvals([plain[0], a]).real.max(1))
    compare("relative error under a new force", *errors / np.linalg.norm(true_path))

    speed, energy = example.panels
    times = STEP * np.arange(PREDICTED + 1)
    for path, width, style in ((plain_path, 1, PLAIN), (true_path, 4, TRUTH), (our_path, 1, OURS)):
        speed.plot(times, path[-1], linewidth=width, **style)
        energy.semilogy(times[1:], np.sum(path[:, 1:] ** 2, axis=0) / 2, linewidth=width, **style)
    limit = 2.5 * np.abs(true_path[-1]).max()
    speed.set(title="The last mass under a new force", xlabel="time", ylabel="speed")
    speed.set_ylim(-limit, limit)
    energy.set(title="The whole chain", xlabel="time", ylabel="energy")
    example.save()


if __name__ == "__main__":
    main()
