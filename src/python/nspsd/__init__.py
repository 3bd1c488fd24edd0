"""Certified semidefinite Procrustes: minimise |AX - B| subject to A + A* >= 0.

>>> import nspsd
>>> nspsd.solve([[1, 0], [0, 1]], [[-1, 5], [-5, -1]]).status
'optimal'
"""

from ._library import blas_name, library
from .files import Results, load_results, write_problems
from .projections import project, project_embedded
from .results import History, NoiseWarning, Result, Verdict
from .solver import Options, Solver, check, solve

__all__ = [
    "History",
    "NoiseWarning",
    "Options",
    "Result",
    "Results",
    "Solver",
    "Verdict",
    "blas_name",
    "check",
    "load_results",
    "project",
    "project_embedded",
    "solve",
    "write_problems",
]


def __getattr__(name: str) -> str:
    if name == "__version__":
        return str(library().version())
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
