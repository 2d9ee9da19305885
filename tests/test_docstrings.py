"""Every public name explains itself in NumPy's style, and its examples are true."""

import doctest
import inspect
import re
import runpy
from functools import cached_property
from pathlib import Path

import pytest

import radarflow as rf
from radarflow import blocks

INTERNAL = runpy.run_path(str(Path(__file__).parent / "compatibility/surface.py"))["_INTERNAL"]
HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
ORDER = ["Parameters", "Returns", "Yields", "Attributes", "Raises", "Notes", "References", "Examples"]
each_name = pytest.mark.parametrize("name", rf.__all__)


def sections(doc):
    _, *parts = HEADING.split(inspect.cleandoc(doc or "") + "\n")
    return dict(zip(parts[::2], parts[1::2], strict=True))


def listed(doc, *headings):
    entries = (line for each in headings for line in re.findall(r"^\S.*", sections(doc).get(each, ""), re.M))
    return {name.lstrip("*") for entry in entries for name in entry.partition(" : ")[0].split(", ")}


def parameters(thing):
    if inspect.isclass(thing) and not any(map(inspect.isfunction, (thing.__init__, thing.__new__))):
        return set()
    return {name for name in inspect.signature(thing).parameters if not re.match(r"self$|_", name)}


def members(cls):
    internal = {key for base in cls.__mro__ for key in INTERNAL.get(base.__name__, "").split()}
    for base in cls.__mro__:
        for key, member in vars(base).items() if base.__module__.startswith("radarflow") else ():
            is_code = inspect.isroutine(getattr(cls, key, None)) or isinstance(
                member, property | cached_property
            )
            if is_code and not key.startswith("_") and key not in internal:
                yield key, getattr(cls, key)


@each_name
def test_it_lists_its_parameters_under_numpys_headings(name):
    thing = getattr(rf, name)
    assert re.match(r"\S.*\.(\n\n|\s*$)", thing.__doc__ or ""), "Start with a summary of one line."
    assert list(sections(thing.__doc__)) == [each for each in ORDER if each in sections(thing.__doc__)]
    lineage = getattr(thing, "__mro__", [thing])
    described = {each for base in lineage for each in listed(base.__doc__, "Parameters", "Attributes")}
    assert listed(thing.__doc__, "Parameters") <= parameters(thing) <= described
    if inspect.isfunction(thing) and thing.__annotations__["return"] not in (None, "None"):
        assert sections(thing.__doc__).keys() & {"Returns", "Yields"}


@pytest.mark.parametrize("name", [name for name in rf.__all__ if inspect.isclass(getattr(rf, name))])
def test_its_members_name_their_parameters(name):
    """A method that one or two sentences explain may name them there, in backticks."""
    cls, lacking = getattr(rf, name), {}
    for key, member in members(cls):
        inherited = (
            getattr(getattr(base, key, None), "__doc__", None) for base in cls.__mro__ if key in dir(base)
        )
        doc = next(filter(None, inherited), "")
        own = parameters(member) if callable(member) else set()
        assert listed(doc, "Parameters") <= own, key
        unnamed = own - listed(doc, "Parameters") - set(re.findall(r"`(\w+)", doc))
        if unnamed or not doc:
            lacking[key] = unnamed or "a docstring"
    assert lacking == {}


@pytest.mark.parametrize("name", [name for name in rf.__all__ if ">>>" in (getattr(rf, name).__doc__ or "")])
def test_its_examples_are_true(name):
    test = doctest.DocTestParser().get_doctest(getattr(rf, name).__doc__, {"rf": rf}, name, None, None)
    assert doctest.DocTestRunner().run(test).failed == 0


def test_a_blocks_docstring_is_plain_because_it_is_help_in_the_app():
    docs = {name: getattr(blocks, name).__doc__ for name in blocks.__all__}
    assert [name for name, doc in docs.items() if not doc or sections(doc)] == []
