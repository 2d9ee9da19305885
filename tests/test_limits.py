"""The stated limits are the real ones, and what is past them costs neither memory nor time."""

import ast
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
PAGE = (TESTS.parent / "docs/limits.md").read_text("utf-8")
ROWS = re.findall(r"\| ([^|]+) <!-- ([\w.]+) --> \|$", PAGE, re.M)  # each names its constant in a comment


def constant(name):
    """Read from the source, since some modules need GNU Radio to be imported."""
    *module, name = name.split(".")
    known = {}
    for node in ast.parse(TESTS.parent.joinpath("radarflow", *module).with_suffix(".py").read_bytes()).body:
        match node:
            case ast.Assign([ast.Name(key)], ast.Constant() | ast.BinOp() as value) if key.isupper():
                with suppress(NameError):
                    known[key] = eval(ast.unparse(value), {}, known)
    return known[name]


def test_the_table_holds_the_constants():
    def number(text):
        for typed, meant in (",", ""), ("^", "**"), (" MiB", " * 2**20"), (" GiB", " * 2**30"):
            text = text.replace(typed, meant)
        return eval(text)

    assert len(ROWS) == len(re.findall(r"\| \d[^|]*\|$", PAGE, re.M)) > 0
    assert {name: number(stated) for stated, name in ROWS} == {name: constant(name) for _, name in ROWS}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
def test_huge_input_is_refused_under_a_memory_cap(tmp_path):
    command = [sys.executable, TESTS / "huge_input.py", tmp_path]
    # The timeout allows for compiling the kernels. What is not refused at once would take hours.
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    assert int(done.stdout) > 1000
