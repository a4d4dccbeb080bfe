"""All that is public has a NumPy-style docstring, and a signature that a user can read."""

import dataclasses
import doctest
import inspect
import pkgutil
import pydoc
import re
import typing
from pathlib import Path

import pytest

import pyhazshape as hs
from pyhazshape import convexhaz, datasets, isotonic, plotting, rbridge, survival, testing

REFERENCE = (Path(__file__).parents[1] / "docs/reference.rst").read_text(encoding="utf-8")
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (hs, plotting, datasets, convexhaz, isotonic, survival, testing)
    for name in module.__all__
    if callable(getattr(module, name))
} | {
    name: pkgutil.resolve_name(name)
    for name in re.findall(r"auto(?:class|function):: (\S+)", REFERENCE)
}
FUNCTIONS = {name: item for name, item in PUBLIC.items() if inspect.isfunction(item)}
CLASSES = {
    name: item
    for name, item in PUBLIC.items()
    if inspect.isclass(item) and not issubclass(item, Warning)
}
# These import a class in their annotations for type checkers only.
UNRESOLVED = (
    hs.read_table,
    hs.Forecast,
    hs.Plan,
    plotting.plot_forest,
    datasets.load_gbsg,
    datasets.load_maintenance,
)


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


METHODS = {
    f"{owner.__name__}.{name}": method
    for owner in (hs.HazardFit, hs.CoxFit, hs.ModesFit, hs.Lifetimes, hs.Analysis)
    for name, method in inspect.getmembers(owner, inspect.isroutine)
    if not name.startswith("_")
    and (inspect.isfunction(method) or inspect.ismethod(method))
    and arguments(method)
}
CALLED = FUNCTIONS | METHODS | {"Lifetimes": hs.Lifetimes}


def each(items):
    return pytest.mark.parametrize("item", items.values(), ids=items.keys())


def sections(item):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(item), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    """The names that head an entry with a description under it."""
    heads = re.findall(r"^(\S.*)\n +\S", section, re.M)
    return [name.lstrip("*") for head in heads for name in head.split(" : ")[0].split(", ")]


@each(PUBLIC)
def test_there_is_an_example_that_runs(item):
    examples = doctest.DocTestParser().get_examples(sections(item)["Examples"])
    assert examples
    if item not in (rbridge.to_r, rbridge.from_r):
        assert not any(example.options.get(doctest.SKIP) for example in examples)


@each(CALLED)
def test_the_parameters_are_the_arguments(item):
    assert sorted(described(sections(item).get("Parameters", ""))) == sorted(arguments(item))


@each(FUNCTIONS | METHODS)
def test_the_result_is_described(item):
    assert described(sections(item)["Returns"])


@each(CLASSES)
def test_the_attributes_are_described(item):
    names = set(described(sections(item)["Attributes"]))
    assert names
    if dataclasses.is_dataclass(item):
        fields = {field.name for field in dataclasses.fields(item)}
        assert fields <= names <= fields | set(dir(item))


def test_the_distribution_describes_its_parameters():
    assert described(sections(datasets.haupt_schabe)["Parameters"]) == ["b", "loc", "scale"]


@each(FUNCTIONS | CLASSES | METHODS)
def test_the_signature_shows_no_numpy_internals(item):
    internals = r"numpy\.|_Supports|_NestedSequence|_Buffer"
    assert not re.search(internals, str(inspect.signature(item)))


@each({name: item for name, item in (FUNCTIONS | CLASSES).items() if item not in UNRESOLVED})
def test_the_annotations_resolve(item):
    typing.get_type_hints(item)


def test_the_help_of_fit_reaches_its_prose_on_the_first_screen():
    text = pydoc.plain(pydoc.render_doc(hs.fit))
    before = text[: text.index(inspect.getdoc(hs.fit).splitlines()[0])]
    assert sum(len(line) // 80 + 1 for line in before.splitlines()) < 24
