"""What the examples share: their command line, and a call of the program."""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BUILT_PROGRAM = Path(__file__).resolve().parents[2] / "build/nspsd"
TRUTH = {"color": "0.55", "label": "truth"}
PLAIN = {"color": "tab:orange", "label": "least squares"}
OURS = {"color": "tab:blue", "label": "nspsd"}


class Example:
    """One run of an example: a solver, and a figure with two panels."""

    def __init__(self, name: str, description: str | None) -> None:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("-o", "--output", default=f"{name}.png", help="default: %(default)s")
        program = shutil.which(BUILT_PROGRAM) or "nspsd"
        parser.add_argument("--program", default=program, help="default: %(default)s")
        self.options = parser.parse_args()
        self.figure = Figure(figsize=(10, 4), layout="constrained")
        self.panels: list[Axes] = list(self.figure.subplots(1, 2))

    def solve(
        self, datasets: dict[str, np.ndarray], *options: str
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Writes the datasets, solves and verifies. Gives A; and the summary's columns, G and c."""
        with tempfile.TemporaryDirectory() as folder:
            source, result = Path(folder, "in.h5"), Path(folder, "out.h5")
            with h5py.File(source, "w") as file:
                file.update(datasets)
            program = self.options.program
            subprocess.run([program, "solve", source, "-o", result, "-q", *options], check=True)
            subprocess.run([program, "verify", source, result, "-q"], check=True)
            with h5py.File(result) as file:
                rest = {**file["summary"], **{name: file[name] for name in "Gc" if name in file}}
                return file["A"][()], {name: data[()] for name, data in rest.items()}

    def save(self) -> None:
        for panel in self.panels:
            panel.grid(alpha=0.25)
            panel.legend()
        self.figure.savefig(self.options.output, dpi=110)
        print(f"wrote {self.options.output}")


def hermitian_eigenvalues(a: np.ndarray) -> np.ndarray:
    """Of (A + A*)/2, in rising order; A may be a stack."""
    return np.linalg.eigvalsh((a + a.conj().swapaxes(-1, -2)) / 2)


def compare(quantity: str, plain: float, ours: float) -> None:
    print(f"{quantity + ':':<44} least squares {plain:<10.3g} nspsd {ours:.3g}")
