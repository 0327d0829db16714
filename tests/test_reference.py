"""Every public name has a docstring, and an entry in the manual's reference."""

import ast
import functools
import inspect
import re

import pytest

import netsim
from tests.support import ROOT

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (netsim, netsim.testing)
    for name in module.__all__
}
MEMBER = (property, functools.cached_property, classmethod, staticmethod)


def written_docstring(name):
    """It is read from the source, since a dataclass makes one up and a type alias borrows one."""
    value, short = PUBLIC[name], name.rpartition(".")[2]
    if inspect.ismodule(value) or inspect.isfunction(value):
        return value.__doc__
    if inspect.isclass(value) and value.__module__.startswith("netsim."):
        return ast.get_docstring(ast.parse(inspect.getsource(value)).body[0])
    stub = (ROOT / "netsim" / "__init__.pyi").read_text(encoding="utf-8")
    module = re.search(rf"from \.(\S+) import {short} ", stub)[1]
    source = (ROOT / "netsim" / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8")
    return re.search(rf'^{short}(: Final)? = .*\n"""[\w`]', source, re.M)


def test_the_reference_has_one_entry_for_each_public_name():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^::: (\S+)$", page, re.M)) == sorted(PUBLIC)


def test_each_public_name_has_a_docstring():
    assert [name for name in PUBLIC if not written_docstring(name)] == []


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if inspect.isclass(value)])
def test_each_public_method_and_property_has_a_docstring(name):
    assert undocumented_members(PUBLIC[name]) == []


def undocumented_members(cls):
    return [
        name
        for base in cls.__mro__
        if base.__module__.startswith("netsim.")
        for name, member in vars(base).items()
        if not name.startswith("_")
        and (inspect.isfunction(member) or isinstance(member, MEMBER))
        and not member.__doc__
    ]
