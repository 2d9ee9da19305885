import math

import pytest
from graph.toys import TYPES, Everything
from hypothesis import given, settings
from hypothesis import strategies as st

from radarflow.errors import InputError
from radarflow.graph import Flow
from radarflow.graph.document.arithmetic import evaluate

TEXT = """
[variables]
twice = "2 * n"  # used before it is defined
n = 3

[blocks.all]
type = "everything"
count = "twice + 1"
label = "n"
path = "n"
window = ["-n", 1e1]
targets = [{ delay = "n / 2" }]
"""


@pytest.fixture
def load(tmp_path):
    def load(text=TEXT):
        (tmp_path / "flow.toml").write_text(text)
        return Flow.load(tmp_path / "flow.toml", blocks=TYPES)

    return load


FORMULAS = st.recursive(
    st.sampled_from(["x", "2", "7", "0.5", "1e-3", "pi"]),
    lambda part: (
        st.builds("({} {} {})".format, part, st.sampled_from(["+", "-", "*", "/", "//", "%"]), part)
        | st.builds("{}({})".format, st.sampled_from(["-", "abs", "round", "cos"]), part)
    ),
    max_leaves=8,
)


@settings(derandomize=True, database=None, deadline=None)
@given(FORMULAS)
def test_a_formula_means_what_it_does_in_python(formula):
    try:
        expected = eval(formula, {"x": 3, "pi": math.pi, "cos": math.cos})
    except ZeroDivisionError:
        with pytest.raises(InputError, match="divides by zero"):
            evaluate(formula, {"x": 3})
    else:
        assert repr(evaluate(formula, {"x": 3})) == repr(expected)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("9**9**9", "too large"),
        ("(9**9)**(9**9)", "too large"),
        ("-" * 100 + "1", "32 deep"),
        ("(" * 5000 + "1" + ")" * 5000, "300 characters"),
        ("3,14", "decimal point"),
        ("(3,14)", "decimal point"),
        ("round(3,14)", "one number"),
        ("2^3", r"\*\*"),
        ("10 dB", "unit"),
        ("1if", "unit"),
        ("(-8)**0.5", "no real value"),
        ("inf - inf", "no real value"),
        ("nn", "Did you mean 'n'"),
        ("twice", "uses"),
        ("pi.real", "A formula has"),
        ("print(1)", "no function"),
        ("True", "A formula has"),
        ("", "A formula has"),
        ("nan", "must be a number"),
        ([1], "must be a number"),
    ],
)
def test_a_wrong_variable_is_refused_and_changes_nothing(load, formula, words):
    flow = load()
    with pytest.raises(InputError, match=words):
        flow.variables["n"] = formula
    assert (flow.variables["n"], flow["all"].count) == (3, 7)


@pytest.mark.parametrize("name", ["", "2x", "a.b", "a b", "pi", "sqrt", "class", "None", "none", "λ"])
def test_names_that_a_formula_could_not_hold(name):
    with pytest.raises(InputError, match="name"):
        Flow().variables[name] = 1


def test_numbers_follow_a_variable_and_text_stays_text(load):
    flow = load()
    flow.variables["n"] = 4
    block = flow["all"]
    assert (block.count, block.window, block.targets[0].delay) == (9, (-4, 10), 2)
    assert (block.label, block.path.name) == ("n", "n")
    flow.variables["n"] = 5
    assert [str(mistake) for mistake in flow.check()] == [
        "all.count: must be at most 9, not 11, which is twice + 1."
    ]
    flow.variables["n"] = 1
    assert (flow.check(), block.count) == ([], 3)
    block.count = 2
    flow.variables["n"] = 2
    assert block.count == 2


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("level", "n-3.5", -0.5),
        ("window", "[-n, max(n, 5)]", (-3, 5)),
        ("gains", "n", 3),
        ("level", "none", None),
        ("label", "n-3", "n-3"),
        ("label", "true", "true"),
        ("label", "[n, 1]", "[n, 1]"),
        ("label", "1.50", "1.50"),
    ],
)
def test_typed_settings(load, key, text, value):
    flow = load()
    flow.assign(f"all.{key}", text)
    assert (flow.check(), flow["all"].settings[key]) == ([], value)


@pytest.mark.parametrize("key", ["level", "count", "gains", "window"])
def test_a_decimal_comma_is_a_mistake(load, key):
    flow = load()
    flow.assign(f"all.{key}", "3,14")
    assert [mistake.setting for mistake in flow.check()] == [key]


def test_renaming_rewrites_uses_and_a_used_variable_stays(load, tmp_path):
    flow = load()
    flow.variables.rename("n", "e1")
    flow.save(tmp_path / "flow.toml")
    text = (tmp_path / "flow.toml").read_text()
    assert all(part in text for part in ['"2 * e1"', '"-e1"', '"e1 / 2"', 'label = "n"'])
    assert load(text)["all"].settings == flow["all"].settings
    with pytest.raises(InputError, match=r"used by twice, all\.window, all\.targets"):
        del flow.variables["e1"]


def test_a_file_keeps_its_wrong_variables(load, tmp_path):
    text = TEXT.replace("n = 3", 'n = "twice"\nfine = 1')
    flow = load(text)
    assert {"variables.n", "variables.twice", "count"} <= {mistake.setting for mistake in flow.check()}
    flow.save(tmp_path / "flow.toml")
    assert (tmp_path / "flow.toml").read_text().endswith(text)
    flow.variables["n"] = "fine"
    assert (flow.check(), flow["all"].count) == ([], 3)


def test_a_copy_shares_nothing(load):
    flow = load()
    flow.add(Everything(name="more")).gains = [1, 2]
    twin = flow.copy()
    twin.variables["n"] = 1
    twin["more"].gains.append(3)
    twin.disabled.add("all")
    assert (twin["all"].count, twin["more"].gains) == (3, [1, 2, 3])
    assert (flow["all"].count, flow["more"].gains, flow.disabled) == (7, [1, 2], set())


@pytest.mark.parametrize("formula", ["n", "n + 1"])
def test_a_setting_that_uses_a_wrong_variable_points_to_it(load, formula):
    flow = load(f'variables = {{ n = "1 / 0" }}\n[blocks.all]\ntype = "everything"\ncount = "{formula}"')
    assert "all.count: uses 'n', which has no value. Mend that variable first." in map(
        str, flow.copy().check()
    )
    flow.variables["n"] = 3
    assert flow["all"].count == evaluate(formula, {"n": 3})
