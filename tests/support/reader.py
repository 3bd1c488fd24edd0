"""An input file as the program's reader sees it, through tests/io/input/dump_source.c."""

import json

import numpy as np

from support.build import run


def decode(array):
    """A stack of matrices, or the message of the error that reading gave."""
    if array["error"]:
        return array["error"]
    index, real, imag = np.array(array["entries"].split(), dtype=float).reshape(-1, 3).T
    if index.size == 0:
        return None
    assert sorted(index) == list(range(np.prod(array["shape"])))
    values = real + 1j * imag if array["complex"] else real
    return values[np.argsort(index)].reshape(array["shape"])


class ProblemSet:
    def __init__(self, fields):
        self.__dict__.update(fields)
        self.X, self.B, self.samples, self.rows, self.U = map(decode, fields["arrays"])

    def assert_holds(self, X, B):
        """X and B are matrices or stacks, as the file's author saw them."""
        assert self.fault is None
        for found, expected in ((self.X, X), (self.B, B)):
            assert not isinstance(found, str), found
            assert np.iscomplexobj(found) == np.iscomplexobj(expected)
            assert found.shape == (1,) * (3 - np.ndim(expected)) + np.shape(expected)
            np.testing.assert_array_equal(found, np.reshape(expected, found.shape))


class Source(dict):
    """The sets by path, in the reader's order."""

    def __init__(self, fields):
        super().__init__((each["path"], ProblemSet(each)) for each in fields["sets"])
        self.identity = fields["identity"]
        self.warning = fields["warning"]


class Reader:
    def __init__(self, build):
        self.program = build.folder / "tests/io/input/dump_source"

    def command(self, path, **options):
        return [self.program, path, *(f"{key}={value}" for key, value in options.items())]

    def __call__(self, path, env=None, **options):
        done = run(self.command(path, **options), env=env)
        assert done.stderr == ""
        return Source(json.loads(done.stdout))

    def refusal(self, path, **options):
        """The one line, which names the file, that refuses a whole file."""
        (line,) = run(self.command(path, **options), code=2).stderr.splitlines()
        assert str(path) in line
        return line
