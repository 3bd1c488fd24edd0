"""The library's tables against its header, and the package's own lists against those tables."""

import ctypes
import dataclasses
import itertools
import re
import typing

import pytest

from nspsd.results import Result
from nspsd.solver import Options
from support.build import ROOT

CodeName = ctypes.CFUNCTYPE(ctypes.c_char_p, ctypes.c_int)
REAL, INTEGER, FLAG, CODE, INT = range(5)


class Option(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("offset", ctypes.c_size_t),
        ("kind", ctypes.c_int),
        ("code_name", CodeName),
    )


@pytest.fixture
def library(build):
    library = ctypes.CDLL(str(build.folder / "libnspsd.so"))
    library.nspsd_option_at.restype = ctypes.POINTER(Option)
    library.nspsd_result_column.restype = ctypes.POINTER(ctypes.c_char_p)  # the name comes first
    library.nspsd_status_name.restype = ctypes.c_char_p
    return library


def listed(function):
    assert not function(-1)
    return list(itertools.takewhile(bool, map(function, itertools.count())))


def names(function):
    return [name.decode() for name in listed(function)]


def options_of(library):
    return {row[0].name.decode(): row[0] for row in listed(library.nspsd_option_at)}


def members(struct):
    """The C type of each member. The header is read, as a member can hide in padding."""
    header = re.sub(r"/\*.*?\*/", "", (ROOT / "include/nspsd/nspsd.h").read_text(), flags=re.S)
    body = re.search(rf"{{([^{{}}]*)}} {struct};", header)[1]
    lines = [re.findall(r"\b[a-z]\w*", line) for line in body.split(";")]
    return {name: words[0] for words in lines for name in words[1:]}


def test_every_option_has_a_row_of_its_kind(library):
    declared, options = members("nspsd_options"), options_of(library)
    assert set(options) == set(declared) - {"size", "monitor", "monitor_context"}
    for name, option in options.items():
        types = {REAL: "double", INTEGER: "int64_t", FLAG: "int", INT: "int", CODE: f"nspsd_{name}"}
        assert declared[name] == types[option.kind]
        assert bool(option.code_name) == (option.kind == CODE)


def test_the_package_declares_the_librarys_options(library):
    hints, options = typing.get_type_hints(Options), options_of(library)
    assert set(hints) == set(options) - {"auto_ridge"}
    for name, hint in hints.items():
        assert (hint is bool) == (options[name].kind == FLAG)
        assert re.search(rf"\b{name}[:,]", Options.__doc__)
        if options[name].kind == CODE:
            assert list(typing.get_args(hint)) == names(options[name].code_name)


def test_the_package_describes_the_librarys_columns_and_statuses(library):
    columns = {row[0].decode() for row in listed(library.nspsd_result_column)}
    assert columns == set(members("nspsd_result")) - {"size"}
    labels = re.findall(r"^ +(\w+(?:, \w+)*): ", Result.__doc__, re.M)
    described = set(", ".join(labels).split(", "))
    assert described == columns | {"A", "G", "c", "Q", "M", "dual", "history"}
    assert {field.name for field in dataclasses.fields(Result)} <= described | {"side"}
    statuses = re.findall(r'"(\w+)"', re.search(r" status: .*", Result.__doc__)[0])
    assert statuses == names(library.nspsd_status_name)
