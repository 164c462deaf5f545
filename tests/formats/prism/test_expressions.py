"""Random expressions, through the front end and Storm, against a direct evaluation by the rules of PRISM's manual."""

import itertools
import math
import operator
import random
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import pytest
from support import load, needs

pytestmark = needs("stormpy")

LEVELS = ["?", "=>", "<=>", "|", "&", "!", "= !=", "< <= > >=", "+ -", "* /", "^", "neg", "atom"]
LEVEL = {sign: level for level, signs in enumerate(LEVELS) for sign in signs.split()}
STATES = [{"b": b, "x": x, "y": y} for b in (False, True) for x in range(-3, 4) for y in range(5)]


def divide(a, b):
    return a / b if b else math.copysign(math.inf, a) * math.copysign(1, b) if a and a == a else math.nan


def modulo(a, b):
    if b <= 0:
        raise ArithmeticError
    return a % b


def power(a, b):
    if not 0 <= b <= 8 or abs(a) > 50 or b != int(b):
        raise ArithmeticError
    return a**b if isinstance(a + b, int) else math.pow(a, b)


def extreme(pick):
    def function(*values):
        if any(value != value for value in values):
            raise ArithmeticError
        return pick(values)

    return function


STRICT = {
    "<=>": operator.eq,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "^": power,
    "pow": power,
    "mod": modulo,
    "min": extreme(min),
    "max": extreme(max),
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda a: math.floor(Fraction(a) + Fraction(1, 2)),
}


class Term(NamedTuple):
    text: str
    level: int
    value: Callable

    def within(self, level):
        return self.text if self.level >= level else f"({self.text})"


def infix(sign, left, right):
    level, to_right = LEVEL[sign], sign == "=>"
    value = {
        "&": lambda s: left.value(s) and right.value(s),
        "|": lambda s: left.value(s) or right.value(s),
        "=>": lambda s: not left.value(s) or right.value(s),
    }.get(sign, lambda s: STRICT[sign](left.value(s), right.value(s)))
    return Term(f"{left.within(level + to_right)} {sign} {right.within(level + (not to_right))}", level, value)


def call(name, *arguments):
    text = f"{name}({', '.join(each.text for each in arguments)})"
    return Term(text, LEVEL["atom"], lambda s: STRICT[name](*(each.value(s) for each in arguments)))


def term(rng, kind, depth):
    made = _term(rng, kind, depth)
    return made._replace(value=lambda s: float(made.value(s))) if kind == "double" else made


def _term(rng, kind, depth):
    def part(own=kind):
        return term(rng, rng.choice(["int", "double"]) if own == "number" else own, depth - rng.choice([1, 1, 2]))

    if depth <= 0:
        text = rng.choice(
            {"bool": "b b true false", "int": "x x y y 0 1 2 3 7", "double": "0.1 0.3 .5 2.0 1e-1"}[kind].split()
        )
        fixed = {"true": True, "false": False}.get(text, text)
        convert = {"bool": bool, "int": int, "double": float}[kind]
        return Term(text, LEVEL["atom"], lambda s: s[text] if text in s else convert(fixed))
    choice = rng.random()
    if choice < 0.1:
        condition, then, otherwise = part("bool"), part(), part()
        text = f"{condition.within(1)} ? {then.within(1)} : {otherwise.text}"
        return Term(text, 0, lambda s: then.value(s) if condition.value(s) else otherwise.value(s))
    if choice < 0.2:
        inner = part()
        if kind == "bool":
            return Term("!" + inner.within(LEVEL["!"]), LEVEL["!"], lambda s: not inner.value(s))
        return Term("-" + inner.within(LEVEL["neg"]), LEVEL["neg"], lambda s: -inner.value(s))
    if kind == "bool":
        if choice < 0.6:
            return infix(rng.choice(["&", "|", "=>", "=>", "<=>", "=", "!="]), part(), part())
        return infix(rng.choice(["=", "!=", "<", "<=", ">", ">="]), part("number"), part("number"))
    if choice < 0.3:
        return call(rng.choice(["min", "max"]), *(part() for _ in range(rng.choice([2, 3]))))
    if choice < 0.4:
        base, exponent = part(), term(rng, "int", 0)
        return infix("^", base, exponent) if choice < 0.35 else call("pow", base, exponent)
    if kind == "double":
        sign = rng.choice("+-*//")
        return infix(sign, *rng.sample([part("number" if sign == "/" else kind), part("number")], 2))
    if choice < 0.6:
        return call(rng.choice(["floor", "ceil", "round"]), part("double"))
    return call("mod", part(), part()) if choice < 0.7 else infix(rng.choice("+-*"), part(), part())


def defined_terms(rng, kind):
    """With the value in each state."""
    while True:
        made = term(rng, kind, rng.randint(2, 5))
        try:
            values = [made.value(state) for state in STATES]
        except (ArithmeticError, ValueError):
            continue
        if all(abs(value) < 10**6 for value in values):
            yield made.text, values


def valuation(name):
    parts = (part.partition("=") for part in name.split("&"))
    return {key.lstrip("!"): float(value) if value else key[0] != "!" for key, _, value in parts}


def compare_expressions(seed):
    rng = random.Random(seed)
    tests, integers, doubles = (
        list(itertools.islice(defined_terms(rng, kind), 25)) for kind in ("bool", "int", "double")
    )
    lines = ["module m b : bool; x : [-3..3]; y : [0..4]; done : bool; r : [-1000000..1000000];"]
    lines += [f"[test{i}] !done & ({text}) -> true;" for i, (text, _) in enumerate(tests)]
    lines += [f"[set{i}] !done -> (done'=true) & (r'={text});" for i, (text, _) in enumerate(integers)]
    lines += ["endmodule", "init !done & r=0 endinit"]
    lines += [f'label "test{i}" = {text};' for i, (text, _) in enumerate(tests)]
    lines += [f'observable "d{i}" = {text};' for i, (text, _) in enumerate(doubles)]
    model = load("\n".join(["pomdp observables b, x, y, done endobservables", *lines]))
    (environment,) = model.environments
    assert len(environment.initial) == len(STATES)
    for state in environment.initial:
        shown = valuation(model.observations[model.state_observations[state]])
        index = STATES.index({name: shown[name] for name in "bxy"})
        moves = {model.actions[action]: edges[0][0] for action, edges in environment.transitions[state].items()}
        for i, (text, values) in enumerate(tests):
            assert (f"test{i}" in moves) == (state in environment.labels[f"test{i}"]) == values[index], (text, shown)
        for i, (text, values) in enumerate(integers):
            assert valuation(model.states[moves[f"set{i}"]])["r"] == values[index], (text, STATES[index])
        for i, (text, values) in enumerate(doubles):
            assert shown[f"d{i}"] == pytest.approx(values[index], rel=1e-12), text


@pytest.mark.parametrize("seed", range(12))
def test_random_expressions_have_prisms_values(seed):
    compare_expressions(seed)


def value_after(expression, declarations=""):
    command = f"[] x=7 -> (x'=0) & (y'={expression});"
    model = load(f"mdp {declarations} module m x : [0..9] init 7; y : [-999..999] init 0; {command} endmodule")
    return valuation(model.states[1])["y"]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("x=1 => x=2 => x=3 ? 1 : 0", 1),
        ("x=1 => x=2 <=> x=7 ? 1 : 0", 1),
        ("!x=1 ? 1 : 0", 1),
        ("-x^2", 49),
        ("2^3^(x-5)", 64),
        ("mod(-x, 4)", 1),
        ("x % 4", 3),
        ("round(-x/2)", -3),
        ("func(max, x, 8)", 8),
        ("floor(log(x+1, 2))", 3),
        ("floor(0.29 * (x+93))", 28),
        ("x > 0 ? 1 : mod(x, 0)", 1),
        ("floor(14 * pow(x, -1))", 2),
        (" + ".join(["x", "-7"] * 2000), 0),
        ("".join(f"x={n} ? {n + 1} : " for n in range(900, 0, -1)) + "0", 8),
    ],
    ids=lambda value: str(value)[:30],
)
def test_operators(expression, value):
    assert value_after(expression) == value


def test_a_quotient_counts_as_an_integer_as_it_does_in_storm():
    assert value_after("K", "const int K = 8/2;") == 4
    with pytest.warns(UserWarning, match="line 1: the new value of 'y' is a quotient"):
        assert value_after("-x/2") == -3


def probability_term(rng, depth):
    """Its text, and its exact value as a function of x."""
    if not depth:
        text = rng.choice(["x", "x", "0.1", "0.2", "0.3", "0.7", "1", "3", "10"])
        return text, lambda x: Fraction(x if text == "x" else text)
    sign = rng.choice("+--*/")
    (left, one), (right, other) = probability_term(rng, depth - 1), probability_term(rng, rng.randrange(depth))
    function = operator.truediv if sign == "/" else STRICT[sign]
    return f"({left}{sign}{right})", lambda x: function(one(x), other(x))


@pytest.mark.parametrize("seed", range(3))
def test_an_edge_exists_where_its_probability_is_exactly_above_zero(seed):
    rng, commands, expected = random.Random(seed), [], {}
    while len(commands) < 60:
        text, value = probability_term(rng, rng.randint(1, 3))
        try:
            values = [value(x) for x in range(1, 10)]
        except ZeroDivisionError:
            continue
        level = rng.choice(values)
        gap = f"max(0, min(1, {text} - {level.numerator}/{level.denominator}))"
        expected[f"a{len(commands)}"] = [min(max(each - level, 0), 1) for each in values]
        commands.append(f"[a{len(commands)}] x>0 -> {gap} : (x'=0) + 1-{gap} : true;")
    model = load(f"mdp module m x : [0..9]; {' '.join(commands)} endmodule init x>0 endinit")
    rows = model.to_json()["transitions"]
    for action, gaps in expected.items():
        for x, gap in enumerate(gaps, 1):
            assert set(rows[f"x={x}"][action]) == {*["x=0"] * (gap > 0), *[f"x={x}"] * (gap < 1)}, (action, x)


@pytest.mark.parametrize(
    "tiny", ["pow(0.5, 1100)", "1e-400", "1e-99999999999", "pow(0.5, 2000*(x+1))", "1-(1-1e-30*(x+1))"]
)
def test_a_tiny_probability_is_an_edge_even_in_a_product(tiny):
    command = f"[a] x=0 -> {tiny} : (x'=1) + 1-({tiny}) : true;"
    text = f"mdp module m x : [0..1]; {command} endmodule module n = m[x=y] endmodule"
    assert len(load(text).states) == 4


def test_a_long_chain_of_underflows_is_followed_to_its_end():
    text = "mdp module m x : [0..1500]; [a] x<1500 -> pow(0.5, x) : (x'=x+1) + 1-pow(0.5, x) : true; endmodule"
    assert len(load(text).states) == 1501


def test_an_edge_made_by_rounding_causes_no_error():
    text = "mdp module m x : [0..7] init 7; [a] true -> 1-x/10-0.3 : (x'=x+1) + x/10+0.3 : true; endmodule"
    assert load(text).states == ("x=7",)
