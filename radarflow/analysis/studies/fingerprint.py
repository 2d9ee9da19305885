"""Digests of the code that users wrote, so that trials are never reused across a change to it.

A digest follows a class to all that it can reach: its bases, and the functions, constants and modules that
they name. It is taken from the loaded code, which a notebook has too, and which the file may no longer match.
Comments, docstrings, the declarations of settings and the rest of a script leave it unchanged.
"""

from __future__ import annotations

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ...graph import Block
from ...graph.choice import chosen
from ...settings import Setting, leaves

# The record lists the versions of these.
_RECORDED = {"radarflow", "numpy", "scipy", "numba", *sys.stdlib_module_names} - {"__main__"}
_INSTALLED = {Path(sysconfig.get_path(name)) for name in ("purelib", "platlib")}
_CONSTANTS = bool, int, float, complex, str, bytes, type(None)
_NOT_CODE = "declared_settings", "_own_settings", "_abc_impl", "category"
_DEEPEST = 150


class Fingerprint:
    """Of the user's code that can be reached from some classes and functions."""

    def __init__(self, roots: Iterable[Any]) -> None:
        roots = list(roots)
        classes = [base for root in roots for base in getattr(root, "__mro__", [root])]
        self._packages = {_package(getattr(cls, "__module__", None)) for cls in classes} - _RECORDED
        self._seen: dict[int, Any] = {}
        self._hash = hashlib.sha256()
        self.parts: dict[str, str] = {}
        """Functions and constants by name, which another process must have alike however long it has run."""
        for root in roots if self._packages else ():
            self._walk(root, 0)

    @property
    def digest(self) -> str | None:
        """None if the code is all radarflow's own."""
        return f"sha256:{self._hash.hexdigest()}" if self._packages else None

    def _note(self, *facts: Any) -> None:
        self._hash.update(repr(facts).encode(errors="backslashreplace"))

    def _is_users(self, module: str | None) -> bool:
        """A block's own package is, wherever it is installed. So is any module that is not installed."""
        package = _package(module)
        if package in self._packages or package in _RECORDED:
            return package in self._packages
        try:
            origin = getattr(find_spec(package), "origin", None)
        except (ImportError, ValueError):
            return False
        return origin is None or not any(map(Path(origin).is_relative_to, _INSTALLED))

    def _walk(self, value: Any, depth: int) -> None:
        if isinstance(value, _CONSTANTS):
            self._note(value)
        elif id(value) not in self._seen and depth < _DEEPEST:
            self._seen[id(value)] = value  # kept, so that no other object takes its id
            for inner in self._contents(value):
                self._walk(inner, depth + 1)
        else:
            self._note(getattr(value, "__qualname__", None))

    def _contents(self, value: Any) -> Iterable[Any]:
        if isinstance(value, FunctionType) and self._is_users(value.__globals__.get("__name__")):
            return self._function(value)
        if isinstance(value, type) and self._is_users(value.__module__):
            return [*value.__bases__, *_members(value)]
        if isinstance(value, ModuleType):
            return self._module(value.__name__)
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, cached_property):
            return [value.func]
        if not isinstance(value, type) and (wrapped := _wrapped(value)):
            return [wrapped]
        if isinstance(value, type | FunctionType):
            return [value.__qualname__, *self._module(value.__module__)]
        return _data(value)

    def _module(self, name: str | None) -> list[Any]:
        """A library stands as its version, and a user's compiled module as its file."""
        package = _package(name)
        if package in _RECORDED:
            return [package]
        if not self._is_users(name):
            return [package, str(getattr(sys.modules.get(package), "__version__", ""))]
        file = getattr(sys.modules.get(name or ""), "__file__", None) or ""
        return [Path(file).read_bytes()] if file.endswith(tuple(EXTENSION_SUFFIXES)) else []

    def _function(self, function: FunctionType) -> Iterator[Any]:
        codes, scope = list(_nested(function.__code__)), function.__globals__
        text = repr([_instructions(code) for code in codes])
        self._part(f"{function.__module__}.{function.__code__.co_qualname}", text)
        yield from (text, function.__defaults__, function.__kwdefaults__)
        reached = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                reached.append(cell.cell_contents)
        steps = [step for code in codes for step in dis.get_instructions(code)]
        names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        reached += self._named(scope, names) + self._imported(steps, scope.get("__package__"))
        # `helpers.gain` reaches into a module, by one of the names that the function uses.
        names, modules = {name for code in codes for name in code.co_names}, set()
        for value in reached:
            if isinstance(value, ModuleType) and value not in modules and self._is_users(value.__name__):
                modules.add(value)
                reached += self._named(vars(value), names)  # and what this adds is searched too
            yield value

    def _named(self, scope: dict[str, Any], names: set[str]) -> list[Any]:
        """Names such as __file__ say where the code is, and a study may move."""
        found = {name: scope[name] for name in sorted(names & scope.keys()) if not name.startswith("__")}
        for name, value in found.items():
            if name.isupper() and isinstance(value, _CONSTANTS) and value is not None:
                self._part(f"{scope.get('__name__')}.{name}", repr(value))
        return list(found.values())

    def _imported(self, steps: list[dis.Instruction], package: str | None) -> list[ModuleType]:
        """The user's modules that a function imports as it runs, as a detector does its solver."""
        steps, modules = [step for step in steps if step.opname != "EXTENDED_ARG"], []
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with suppress(Exception):  # the run will say why
                    name = resolve_name("." * level.argval + step.argval, package)
                    if self._is_users(name):
                        modules.append(module := import_module(name))
                        __import__(name, fromlist=members.argval or ())
                        modules += [] if members.argval else [sys.modules[_package(module.__name__)]]
        return modules

    def _part(self, name: str, text: str) -> None:
        if "<" not in name:  # lambdas and inner functions may share a name
            self.parts.setdefault(name, hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16])


def code_of(block: Block) -> tuple[Any, ...]:
    """What decides which code a block runs."""
    return type(block), *filter(callable, [chosen(block), *leaves(block.settings)])


def _package(module: str | None) -> str:
    return (module or "builtins").partition(".")[0]


def _members(cls: type) -> Iterator[Any]:
    for name, member in sorted(vars(cls).items()):
        bookkeeping = name.startswith("__") and not inspect.isroutine(member)
        if not (
            bookkeeping or name in _NOT_CODE or name.startswith("__annotate") or isinstance(member, Setting)
        ):
            yield from (name, member)


def _wrapped(value: Any) -> Any:
    """The function inside a decorator: a static method, a cache, Numba's compiler."""
    with suppress(Exception):
        return getattr(value, "py_func", None) or getattr(value, "__wrapped__", None)


def _data(value: Any) -> Iterable[Any]:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, dict):
        return len(value), *(part for item in value.items() for part in item)
    if isinstance(value, list | tuple):
        return len(value), *value
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    try:
        recipe = value.__reduce_ex__(2)
        return (
            [recipe]
            if isinstance(recipe, str)
            else [*recipe[:3], *(list(rest or ()) for rest in recipe[3:5])]
        )
    except Exception:  # such as a lock or an open file
        return [type(value)]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _instructions(code: CodeType) -> list[Any]:
    """Without lines or offsets, which a comment or a docstring would shift."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in ("NOP", "EXTENDED_ARG")]
    offsets = np.array([step.offset for step in steps])

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in dis.hasjrel:
            return int(offsets.searchsorted(step.argval))
        if isinstance(step.argval, frozenset):
            return sorted(map(repr, step.argval))
        if step.opname == "KW_NAMES":
            return code.co_consts[step.arg or 0]
        return None if isinstance(step.argval, CodeType) else step.argval

    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [arguments, *((step.opname, argument(step)) for step in steps)]
