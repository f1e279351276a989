#!/usr/bin/env python3
"""Check lmiverify certificates in exact arithmetic: python3 recheck.py PROOF.json...

The exit status is 0 if every proof holds, 1 if one does not, and 2 if a file is not a certificate.
This file follows docs/certificate*.md and shares no code with `verify recheck`. It needs Python 3.10 and nothing else.
"""
from __future__ import annotations

import dataclasses
import json
import math
import re
import sys
import textwrap
import types
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, product
from operator import add, attrgetter, mul
from pathlib import Path


class Malformed(Exception):
    """The file is not a certificate."""


class Invalid(Exception):
    """The certificate does not prove what it states."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Invalid(otherwise)


# ---- Rational matrices ----

@dataclass(frozen=True)
class Matrix:
    """Every operation checks its shapes, so a certificate with a matrix of the wrong size is invalid."""
    rows: list[list[Fraction]]
    width: int

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def T(self) -> Matrix:
        return Matrix([[row[j] for row in self.rows] for j in range(self.width)], self.height)

    def __add__(self, other: Matrix) -> Matrix:
        require(self.shape == other.shape, f"matrices of sizes {self.shape} and {other.shape} cannot be added")
        return Matrix([list(map(add, a, b)) for a, b in zip(self.rows, other.rows)], self.width)

    def __mul__(self, factor: Fraction | int) -> Matrix:
        return Matrix([[x * factor for x in row] for row in self.rows], self.width)

    def __neg__(self) -> Matrix:
        return self * -1

    def __sub__(self, other: Matrix) -> Matrix:
        return self + -other

    def __matmul__(self, other: Matrix) -> Matrix:
        require(self.width == other.height, f"matrices of sizes {self.shape} and {other.shape} cannot be multiplied")
        columns = [over_one_denominator(column) for column in other.T.rows]
        return Matrix([[Fraction(sum(map(mul, row, column)), p * q) for column, q in columns]
                       for row, p in map(over_one_denominator, self.rows)], other.width)

    def take(self, rows: Iterable[int]) -> Matrix:
        return Matrix([self.rows[i] for i in rows], self.width)

    def columns(self, start: int, stop: int | None = None) -> Matrix:
        return self.T.take(range(self.width)[start:stop]).T

    def trace(self) -> Fraction:
        return sum((row[i] for i, row in enumerate(self.rows)), Fraction(0))

    def is_zero(self) -> bool:
        return not any(map(any, self.rows))


def over_one_denominator(values: list[Fraction]) -> tuple[list[int], int]:
    common = math.lcm(*(x.denominator for x in values))
    return [x.numerator * (common // x.denominator) for x in values], common


def zeros(height: int, width: int) -> Matrix:
    return Matrix([[Fraction(0)] * width for _ in range(height)], width)


def diagonal(values: Sequence[Fraction | int]) -> Matrix:
    return Matrix([[Fraction(x if i == j else 0) for j in range(len(values))] for i, x in enumerate(values)],
                  len(values))


def identity(order: int) -> Matrix:
    return diagonal([1] * order)


def above(*parts: Matrix) -> Matrix:
    require(len({part.width for part in parts}) == 1, "the blocks of a matrix do not fit together")
    return Matrix([row for part in parts for row in part.rows], parts[0].width)


def beside(*parts: Matrix) -> Matrix:
    return above(*(part.T for part in parts)).T


def block_diagonal(a: Matrix, b: Matrix) -> Matrix:
    return above(beside(a, zeros(a.height, b.width)), beside(zeros(b.height, a.width), b))


def echelon(m: Matrix) -> dict[int, list[Fraction]]:
    """The reduced row echelon form, by pivot column. Those are the columns that earlier ones do not span."""
    rest, done = list(m.rows), dict[int, list[Fraction]]()
    for j in range(m.width):
        found = next((row for row in rest if row[j]), None)
        if found is not None:
            pivot = [x / found[j] for x in found]
            rest = [cleared(row, pivot, j) for row in rest]
            done = {k: cleared(row, pivot, j) for k, row in done.items()} | {j: pivot}
    return done


def cleared(row: list[Fraction], pivot: list[Fraction], j: int) -> list[Fraction]:
    return [x - row[j] * p for x, p in zip(row, pivot)] if row[j] else row


def rank(m: Matrix) -> int:
    return len(echelon(m))


def kernel(m: Matrix) -> Matrix:
    """Columns that are a basis of the null space."""
    rows = echelon(m)
    return Matrix([[-rows[i][j] if i in rows else Fraction(i == j) for j in range(m.width) if j not in rows]
                   for i in range(m.width)], m.width - len(rows))


def solve(a: Matrix, b: Matrix, otherwise: str = "a linear equation has no solution") -> Matrix:
    """Some X with a X = b."""
    rows = echelon(beside(a, b))
    require(all(j < a.width for j in rows), otherwise)
    return Matrix([rows[j][a.width:] if j in rows else [Fraction(0)] * b.width for j in range(a.width)], b.width)


def positive(m: Matrix, strictly: bool = True) -> bool:
    """Whether m is symmetric and positive definite, or semidefinite: by the signs of the pivots of LDLᵀ."""
    if m != m.T:
        return False
    if definite_when_rounded_down(m):
        return True
    rest = [row[i:] for i, row in enumerate(m.rows)]
    while rest:
        first, *rest = rest
        if first[0] > 0:
            ratios = [x / first[0] for x in first]
            rest = [[x - first[i] * r for x, r in zip(row, ratios[i:])] for i, row in enumerate(rest, 1)]
        elif strictly or any(first):
            return False
    return True


def definite_when_rounded_down(m: Matrix, bits: int = 200) -> bool:
    """A shortcut that keeps the numbers of LDLᵀ short. True is a proof, and False says nothing.

    Rounding moves each entry by less than 1. Taking the order off the diagonal as well therefore leaves a matrix
    that is ⪯ the exact one. The scales are a congruence, which gives each diagonal entry about that many bits.
    """
    sizes = [row[i].numerator.bit_length() - row[i].denominator.bit_length() for i, row in enumerate(m.rows)]
    scales = [Fraction(2) ** ((bits - size) // 2) for size in sizes]
    rest = [[math.floor(x * scales[i] * s) for x, s in zip(row[i:], scales[i:])] for i, row in enumerate(m.rows)]
    while rest:
        for row in rest:
            row[0] -= len(rest)
        first, *rest = rest
        if first[0] <= 0:
            return False
        rest = [[x - first[i] * y // first[0] for x, y in zip(row, first[i:])] for i, row in enumerate(rest, 1)]
    return True


def decays(m: Matrix, discrete: bool) -> bool:
    """Whether every eigenvalue is stable: Routh's or Schur and Cohn's test on the characteristic polynomial."""
    p, adjugate = [Fraction(1)], zeros(*m.shape)
    for k in range(1, m.height + 1):  # Faddeev and LeVerrier; the leading coefficient comes first.
        adjugate = m @ (adjugate + identity(m.height) * p[-1])
        p.append(-adjugate.trace() / k)
    while len(p) > 1:
        if discrete and abs(p[-1]) < p[0]:
            p = [x - p[-1] / p[0] * y for x, y in zip(p, reversed(p))][:-1]
        elif not discrete and p[1] > 0:
            p = [p[i] - p[0] / p[1] * p[i + 1] if i % 2 == 0 and i + 1 < len(p) else p[i] for i in range(1, len(p))]
        else:
            return False
    return True


# ---- Matrix polynomials, and their quotients ----

VARIABLES = 8
Powers = tuple[int, ...]  # one for each variable
Box = list[list[Fraction]]  # [from, to] for each variable in use


def padded(powers: Iterable[int]) -> Powers:
    return (*powers, *[0] * VARIABLES)[:VARIABLES]


def indices(degrees: Sequence[int]) -> list[Powers]:
    """All powers up to the degrees, with the first varying fastest."""
    return [padded(reversed(k)) for k in product(*(range(d + 1) for d in reversed(degrees)))]


class Polynomial:
    """Σ terms[k] · Π tᵢ^kᵢ. Zero terms are dropped, except a constant one that keeps the shape."""

    def __init__(self, terms: Iterable[tuple[Powers, Matrix]]) -> None:
        total: dict[Powers, Matrix] = {}
        for k, m in terms:
            total[k] = total[k] + m if k in total else m
        shapes = {m.shape for m in total.values()}
        require(len(shapes) == 1, "a polynomial needs terms, all of one size")
        self.shape = shapes.pop()
        self.terms = {k: m for k, m in total.items() if not m.is_zero()} or {padded([]): zeros(*self.shape)}

    @property
    def degrees(self) -> Powers:
        return tuple(map(max, zip(*self.terms)))

    @property
    def T(self) -> Polynomial:
        return self.map(lambda m: m.T)

    def map(self, linear: Callable[[Matrix], Matrix]) -> Polynomial:
        return Polynomial((k, linear(m)) for k, m in self.terms.items())

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial([*self.terms.items(), *other.terms.items()])

    def __neg__(self) -> Polynomial:
        return self.map(Matrix.__neg__)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def convolve(self, other: Polynomial, times: Callable[[Matrix, Matrix], Matrix]) -> Polynomial:
        pairs = product(self.terms.items(), other.terms.items())
        return Polynomial((tuple(map(add, i, j)), times(a, b)) for (i, a), (j, b) in pairs)

    def __matmul__(self, other: Polynomial) -> Polynomial:
        return self.convolve(other, Matrix.__matmul__)

    def __mul__(self, factor: Polynomial) -> Polynomial:
        require(factor.shape == (1, 1), "a scalar polynomial must have 1×1 terms")
        return self.convolve(factor, lambda m, s: m * s.trace())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def is_zero(self) -> bool:
        return all(m.is_zero() for m in self.terms.values())

    def rewrite(self, rule: Callable[[int, int], Iterable[tuple[int, Fraction | int]]], variables: int) -> Polynomial:
        """Put Σ weight·tᵢ^k for each tᵢ^j, where rule(i, j) gives the pairs (k, weight)."""
        result = self
        for i in range(variables):
            result = Polynomial(((*j[:i], k, *j[i + 1:]), m * weight)
                                for j, m in result.terms.items() for k, weight in rule(i, j[i]))
        return result

    def on(self, box: Box) -> Polynomial:
        """The polynomial in variables that run from 0 to 1 across the box."""
        return self.rewrite(lambda i, j: ((k, math.comb(j, k) * box[i][0] ** (j - k) * (box[i][1] - box[i][0]) ** k)
                                          for k in range(j + 1)), len(box))

    def at(self, point: Sequence[Fraction]) -> Matrix:
        return self.on([[x, x] for x in point]).terms[padded([])]

    def bernstein(self, degrees: Sequence[int] = ()) -> dict[Powers, Matrix]:
        """The c[k] of Σ c[k] · Π tᵢ^kᵢ (1 − tᵢ)^(dᵢ − kᵢ), in its own degrees or the given ones if higher."""
        d = [max(pair) for pair in zip(self.degrees, padded(degrees))]
        require(math.prod(n + 1 for n in d) <= 2 ** 17, "a polynomial has too many coefficients")
        c = self.rewrite(lambda i, j: ((k, math.comb(d[i] - j, k - j)) for k in range(j, d[i] + 1)),
                         len(d) if any(d) else 0).terms
        return {k: c.get(k) or zeros(*self.shape) for k in indices(d)}

    def positive(self, degrees: Sequence[int] = ()) -> bool:
        """Whether the Bernstein coefficients show it to be positive definite for 0 ≤ t ≤ 1."""
        return all(map(positive, self.bernstein(degrees).values()))


def constant(m: Matrix) -> Polynomial:
    return Polynomial([(padded([]), m)])


def scalar(x: Fraction | int) -> Polynomial:
    return constant(diagonal([x]))


def from_bernstein(degrees: Sequence[int], coefficients: Sequence[Matrix]) -> Polynomial:
    require(len(coefficients) == len(indices(degrees)), "a polynomial has the wrong number of coefficients")
    return Polynomial(zip(indices(degrees), coefficients)).rewrite(
        lambda i, j: ((j + k, (-1) ** k * math.comb(degrees[i] - j, k)) for k in range(degrees[i] - j + 1)),
        len(degrees))


def never_vanishes(s: Polynomial, box: Box) -> bool:
    require(s.shape == (1, 1), "a scalar polynomial must have 1×1 terms")
    return positive_on(s if s.at([low for low, _ in box]).trace() > 0 else -s, box)


def positive_on(p: Polynomial, box: Box, strictly: bool = True) -> bool:
    """Halve the sides in turn, until the Bernstein coefficients of every part are positive."""
    parts, sides = [(box, 0)], [i for i, d in enumerate(p.degrees) if d]
    for part, depth in parts:
        if not all(positive(m, strictly) for m in p.on(part).bernstein().values()):
            if len(parts) > 4096 or not sides:
                return False
            i = sides[depth % len(sides)]
            middle = (part[i][0] + part[i][1]) / 2
            parts += [([*part[:i], half, *part[i + 1:]], depth + 1)
                      for half in ([part[i][0], middle], [middle, part[i][1]])]
    return True


@dataclass(frozen=True)
class Ratio:
    """A matrix polynomial over a product of scalar ones. Keeping those apart keeps common denominators small."""
    top: Polynomial
    bottom: tuple[Polynomial, ...] = ()

    def map(self, linear: Callable[[Matrix], Matrix]) -> Ratio:
        return Ratio(self.top.map(linear), self.bottom)

    def over(self, other: Ratio) -> Ratio:
        """The same ratio, with the factors of the other's denominator that its own lacks."""
        lacking = list(other.bottom)
        for factor in self.bottom:
            if factor in lacking:
                lacking.remove(factor)
        return Ratio(reduce(mul, lacking, self.top), (*self.bottom, *lacking))

    def __add__(self, other: Ratio) -> Ratio:
        a, b = self.over(other), other.over(self)
        return Ratio(a.top + b.top, a.bottom)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + other.map(Matrix.__neg__)

    def __mul__(self, factor: Ratio) -> Ratio:
        return Ratio(self.top * factor.top, self.bottom + factor.bottom)

    def __matmul__(self, other: Ratio) -> Ratio:
        return Ratio(self.top @ other.top, self.bottom + other.bottom)

    def equals(self, other: Ratio) -> bool:
        return (self - other).top.is_zero()

    def at(self, point: Sequence[Fraction]) -> Matrix:
        return reduce(lambda m, factor: m * (1 / factor.at(point).trace()), self.bottom, self.top.at(point))


# ---- Expressions (certificate-region.md) ----

@dataclass(frozen=True)
class Apply:
    """An operator or a function, with its arguments. A negation is a difference from 0."""
    name: str
    arguments: tuple[Expression, ...]


Expression = Fraction | str | Apply


def parse(text: str) -> Expression:
    tokens: list[str] = ["", *reversed(re.findall(r"[0-9.]+(?:[eE][-+]?[0-9]+)?|\w+|\S", text))]

    def accept(*wanted: str) -> str:
        return tokens.pop() if tokens[-1] in wanted else ""

    def chain(part: Callable[[], Expression], *operators: str) -> Expression:
        e = part()
        while name := accept(*operators):
            e = Apply(name, (e, part()))
        return e

    def total(closing: str) -> Expression:
        e = chain(lambda: chain(signed, "*", "/"), "+", "-")
        require(tokens.pop() == closing, f"the expression {text[:40]!r} cannot be read")
        return e

    def signed() -> Expression:
        negated, e = accept("-"), operand()
        e = Apply("^", (e, operand())) if accept("^") else e
        return Apply("-", (Fraction(0), e)) if negated else e

    def operand() -> Expression:
        token = tokens.pop()
        if token == "(":
            return total(")")
        if token.isidentifier():
            return Apply(token, (total(")"),)) if accept("(") else token
        try:
            return number(token)
        except Malformed:
            raise Invalid(f"the expression {text[:40]!r} cannot be read") from None

    return total("")


def rational(e: Expression, names: Sequence[str], box: Box) -> Ratio:
    """The expression as a quotient of polynomials in the names, which is defined on all of the box."""
    if isinstance(e, Fraction):
        return Ratio(scalar(e))
    if isinstance(e, str):
        require(e in names, f"{e} is not a parameter")
        return Ratio(Polynomial([(padded(e == name for name in names), identity(1))]))
    require(len(e.arguments) == 2, f"{e.name} is not rational")
    a = rational(e.arguments[0], names, box)
    if e.name == "^":
        power = rational(e.arguments[1], [], []).at([]).trace()
        require(power.denominator == 1 and abs(power) <= 1000, "a power is not a small whole number")
        return reduce(mul, [a if power > 0 else reciprocal(a, box) for _ in range(abs(int(power)))], Ratio(scalar(1)))
    b = rational(e.arguments[1], names, box)
    return a + b if e.name == "+" else a - b if e.name == "-" else a * (b if e.name == "*" else reciprocal(b, box))


def reciprocal(r: Ratio, box: Box) -> Ratio:
    require(never_vanishes(r.top, box), "a divisor may vanish in the box")
    return Ratio(reduce(mul, r.bottom, scalar(1)), (r.top,))


# ---- The format: each class is a JSON object, and each field a key ----

@dataclass(frozen=True)
class FastGroup:
    states: int
    eps: Fraction


@dataclass(frozen=True)
class Parameter:
    name: str
    value: Fraction
    range: tuple[Fraction, ...]
    varying: bool = False


@dataclass(frozen=True)
class Entry:
    key: str
    formula: str
    row: int = 0
    column: int = 0


@dataclass(frozen=True)
class Uncertain:
    parameters: tuple[Parameter, ...]
    entries: tuple[Entry, ...] = ()


@dataclass(frozen=True)
class PlainSystem:
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix | None = None
    E: Matrix | None = None


@dataclass(frozen=True)
class Plant:
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix | None = None
    E: Matrix | None = None
    L: Matrix | None = None
    W: Matrix | None = None
    V: Matrix | None = None
    N: Matrix | None = None
    Bu: Matrix | None = None
    Du: Matrix | None = None
    slow: int = 0
    fast: tuple[FastGroup, ...] = ()
    sampling: str = ""
    uncertain: Uncertain | None = None


@dataclass(frozen=True)
class Filter:
    K: Matrix | None = None
    H: Matrix | None = None
    Af: Matrix | None = None
    Bf: Matrix | None = None
    Cf: Matrix | None = None
    Df: Matrix | None = None
    Ef: Matrix | None = None
    Bfu: Matrix | None = None
    Dfu: Matrix | None = None


@dataclass(frozen=True)
class Quotient:
    states: Matrix
    equations: Matrix | None = None


@dataclass(frozen=True)
class Cell:
    eps: Matrix
    divisor: Matrix
    storage: tuple[Matrix, ...]
    degree: int = 0


@dataclass(frozen=True)
class Range:
    eps: Matrix
    cells: tuple[Cell, ...]


@dataclass(frozen=True)
class Term:
    powers: tuple[int, ...]
    matrix: Matrix


@dataclass(frozen=True)
class TermRatio:
    numerator: tuple[Term, ...]
    denominator: tuple[Term, ...]


@dataclass(frozen=True)
class BoxCell:
    ranges: Matrix
    covariance: tuple[Term, ...]
    degrees: tuple[int, ...] | None = None


@dataclass(frozen=True)
class BoxProof:
    filter_storage: Matrix
    state: TermRatio
    divisor: tuple[Term, ...]
    system: tuple[Term, ...]
    noise: tuple[Term, ...]
    cells: tuple[BoxCell, ...]
    inverse: TermRatio | None = None
    algebraic: TermRatio | None = None


@dataclass(frozen=True)
class Lower:
    signals: Matrix | None = None
    covariance: Matrix | None = None
    feedthrough: Matrix | None = None
    growing: Matrix | None = None
    modes: Matrix | None = None
    gamma: Fraction | None = None
    rate: Fraction | None = None
    of_filter: bool = False
    own: bool = False
    current: bool = False
    quotient: Quotient | None = None


@dataclass(frozen=True)
class Certificate:
    format: str
    version: int
    time: str
    objective: str
    plant: Plant
    system: PlainSystem | None = None
    gamma: Fraction | None = None
    filter: Filter | None = None
    quotient: Quotient | None = None
    filter_storage: Matrix | None = None
    point: Matrix | None = None
    storage: Matrix | None = None
    range: Range | None = None
    box: BoxProof | None = None
    lower: Lower | None = None

    @property
    def discrete(self) -> bool:
        return self.time == "discrete"


@dataclass(frozen=True)
class Numeral:
    """A JSON number as it was typed, so that it never passes through floating point."""
    text: str


VERSION_1_KEYS = """format version time objective gamma plant A B C D E L W V slow fast states eps sampling filter K
    Af Bf Cf Df Ef storage range cells degree divisor lower of_filter signals covariance modes""".split()


def read(path: str) -> Certificate:
    try:
        top = json.loads(Path(path).read_bytes(), parse_int=Numeral, parse_float=Numeral, object_pairs_hook=unique_keys)
    except (OSError, ValueError, RecursionError) as error:
        raise Malformed(error) from error
    if not isinstance(top, dict):
        raise Malformed("it is not a JSON object")
    if top.get("version") != Numeral("2"):
        top = as_version_2(top)
    if top.get("format") != "lmiverify-certificate" or top.get("version") not in (Numeral("1"), Numeral("2")):
        raise Malformed('format must be "lmiverify-certificate", and version 1 or 2')
    if top.get("time") not in ("continuous", "discrete"):
        raise Malformed("time must be continuous or discrete")
    if "system" not in top:
        return typing.cast(Certificate, convert(top, Certificate, "certificate"))
    if "plant" in top or "filter" in top:
        raise Malformed("system excludes plant and filter")
    c: Certificate = convert({"plant": top["system"], **top}, Certificate, "certificate")
    return replace(c, plant=replace(c.plant, L=c.plant.C * 0),
                   filter=Filter(K=c.plant.C.T * 0, H=-identity(c.plant.C.height)))


def unique_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len({key.casefold() for key, _ in pairs}) < len(pairs):
        raise Malformed("a key is repeated")
    return dict(pairs)


def as_version_2(value: typing.Any) -> typing.Any:
    """Version 1 has fewer keys, takes them in any case, and reads a key with a null as absent."""
    if not isinstance(value, dict):
        return list(map(as_version_2, value)) if isinstance(value, list) else value
    spelling = {key.casefold(): key for key in VERSION_1_KEYS}
    for key in value:
        if key.casefold() not in spelling:
            raise Malformed(f"version 1 has no key {key!r}")
    return {spelling[key.casefold()]: as_version_2(item) for key, item in value.items() if item is not None}


field_types = cache(typing.get_type_hints)


def convert(value: object, kind: typing.Any, where: str) -> typing.Any:
    """The JSON value as the type that its field declares."""
    if kind is Fraction and isinstance(value, (Numeral, str)):
        return number(value if isinstance(value, str) else value.text)
    if kind is int and isinstance(value, Numeral) and re.fullmatch(r"-?[0-9]{1,18}", value.text):
        return int(value.text)
    if kind in (str, bool) and isinstance(value, kind):
        return value
    if isinstance(kind, types.UnionType):
        return convert(value, typing.get_args(kind)[0], where)
    if typing.get_origin(kind) is tuple and isinstance(value, list):
        return tuple(convert(item, typing.get_args(kind)[0], where) for item in value)
    if kind is Matrix:
        rows = [list(row) for row in convert(value, tuple[tuple[Fraction, ...], ...], where)]
        if len(set(map(len, rows))) <= 1:
            return Matrix(rows, len(rows[0]) if rows else 0)
    elif dataclasses.is_dataclass(kind) and isinstance(value, dict):
        for key in value.keys() - field_types(kind):
            raise Malformed(f"{where} has the unknown key {key!r}")
        given = {key: convert(item, field_types(kind)[key], key) for key, item in value.items()}
        for field in dataclasses.fields(kind):
            require(field.name in given or field.default is not dataclasses.MISSING, f"{where} has no {field.name}")
        return typing.cast(type, kind)(**given)
    raise Malformed(f"{where} has a value of the wrong form")


def number(text: str) -> Fraction:
    """A decimal, or a quotient of two."""
    top, slash, bottom = text.partition("/")
    if slash and "/" not in bottom and number(bottom):
        return number(top) / number(bottom)
    match = re.fullmatch(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?0*([0-9]{1,4}))?", text)
    if not match or int(match[1] or 0) > 1000:
        raise Malformed(f"{text[:40]!r} is not a number within the limits")
    return Fraction(Decimal(text))


def show(x: Fraction) -> str:
    """The number exactly: as a decimal if it has a short one."""
    decimal = Decimal(x.numerator) / x.denominator
    return f"{decimal:g}" if Fraction(decimal) == x else f"{Decimal(x.numerator)}/{Decimal(x.denominator)}"


# ---- From the plant and the filter to the error system (certificate.md) ----

@dataclass(frozen=True)
class System:
    """E σx = A x + B d, with the output C x + D d."""
    E: Matrix
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix


EABCD: list[Callable[[System], Matrix]] = [attrgetter(name) for name in "EABCD"]


@dataclass(frozen=True)
class Model(System):
    """A plant with its noise gathered and its ε put in. Its output is y, and z = L x."""
    L: Matrix
    W: Matrix
    input_scale: Matrix  # what ε does to the rows of B, Bu and K


def check_shapes(p: Plant, given: Filter | None, discrete: bool) -> None:
    f = given or Filter()
    states, noises, sensors, signals = p.A.height, p.B.width, p.C.height, (p.L or p.A).height
    order, inputs = (f.Af or zeros(0, 0)).height, (p.Bu or p.Du or zeros(0, 0)).width
    for name, m, shape in (
        ("A", p.A, (states, states)), ("B", p.B, (states, noises)), ("C", p.C, (sensors, states)),
        ("D", p.D, (sensors, noises)), ("E", p.E, (states, states)), ("L", p.L, (signals, states)),
        ("W", p.W, (noises, noises)), ("V", p.V, (sensors, sensors)), ("N", p.N, (noises, sensors if p.V else 0)),
        ("Bu", p.Bu, (states, inputs)), ("Du", p.Du, (sensors, inputs)),
        ("K", f.K, (states, sensors)), ("H", f.H, (signals, sensors)),
        ("Af", f.Af, (order, order)), ("Bf", f.Bf, (order, sensors)), ("Cf", f.Cf, (signals, order)),
        ("Df", f.Df, (signals, sensors)), ("Ef", f.Ef, (order, order)),
        ("Bfu", f.Bfu, (order, inputs)), ("Dfu", f.Dfu, (signals, inputs)),
    ):
        require(m is None or m.shape == shape and 0 not in shape, f"{name} is empty or has the wrong size")
    require(not given or (f == Filter(f.K, f.H) if f.K else f.Af and f.Bf and f.Cf and not f.H),
            "a filter is either a gain, or Af, Bf and Cf")
    require(p.sampling in (("slow", "fast", "euler") if p.fast and discrete else ("",)),
            "sampling must be slow, fast or euler, exactly if time is discrete and there are fast states")
    if p.fast or p.slow:
        require(p.fast and not p.E and p.slow >= 0 and all(g.states > 0 and g.eps > 0 for g in p.fast)
                and p.slow + sum(g.states for g in p.fast) == states,
                "slow and fast must divide the states, with each ε positive and no E")


def whole_model(p: Plant) -> Model:
    """Steps 1 and 2, with all of [w; v] as the noise."""
    unit, sensors = identity(p.A.height), p.C.height
    E, A, B, D, W = p.E or unit, p.A, p.B, p.D or zeros(sensors, p.B.width), p.W or identity(p.B.width)
    if p.V:
        N = p.N or zeros(B.width, sensors)
        B, D = beside(B, zeros(B.height, sensors)), beside(D, identity(sensors))
        W = above(beside(W, N), beside(N.T, p.V))
    S = unit
    if p.fast:
        slow = diagonal([i < p.slow for i in range(A.height)])
        delta = diagonal([Fraction(0)] * p.slow + [g.eps for g in p.fast for _ in range(g.states)])
        if p.sampling == "slow":
            A = A @ (slow + delta)
        elif p.sampling == "fast":
            S = slow * p.fast[0].eps + unit - slow
            A, B = slow + S @ A, S @ B
        else:
            E, A = slow + delta, A + delta if p.sampling == "euler" else A
    return Model(E, A, B, p.C, D, p.L or unit, W, S)


def model(p: Plant) -> Model:
    """Steps 1 and 2, with a weight that is positive definite."""
    m = whole_model(p)
    require(positive(m.W, strictly=False), "the noise's weight is not symmetric and positive semidefinite")
    if positive(m.W):
        return m
    kept = list(echelon(m.W))
    W = m.W.take(kept).T.take(kept)
    G = solve(W, m.W.take(kept)).T if kept else zeros(m.W.height, 1)
    return replace(m, B=m.B @ G, D=m.D @ G, W=W if kept else identity(1))


def with_eps(p: Plant, eps: Iterable[Fraction]) -> Plant:
    return replace(p, fast=tuple(FastGroup(g.states, e) for g, e in zip(p.fast, eps)))


def filter_system(m: Model, f: Filter | None) -> System:
    """The filter's own equations, from y to ẑ."""
    if f and f.K:
        K, H = m.input_scale @ f.K, f.H or zeros(m.L.height, m.C.height)
        return System(m.E, m.A - K @ m.C, K, m.L - H @ m.C, H)
    if f and f.Af and f.Bf and f.Cf:
        return System(f.Ef or identity(f.Af.height), f.Af, f.Bf, f.Cf, f.Df or zeros(f.Cf.height, f.Bf.width))
    raise Invalid("there is no filter")


def error_system(m: Model, f: System) -> System:
    """Step 3. An observer's error has the order of the filter, and any other's a higher one."""
    J = identity(f.A.height).columns(0, m.A.height)
    if J.width == m.A.height and (f.E @ J, f.A @ J + f.B @ m.C, f.C @ J + f.D @ m.C) == (J @ m.E, J @ m.A, m.L):
        return System(f.E, f.A, J @ m.B - f.B @ m.D, f.C, -f.D @ m.D)
    return joint_system(m, f)


def joint_system(m: Model, f: System) -> System:
    A = above(beside(m.A, zeros(m.A.height, f.A.width)), beside(f.B @ m.C, f.A))
    return System(block_diagonal(m.E, f.E), A, above(m.B, f.B @ m.D), beside(m.L - f.D @ m.C, -f.C), -f.D @ m.D)


def divided(s: System, quotient: Quotient | None) -> System:
    """The part of the system that the quotient keeps, which must be all that its output sees."""
    if not quotient:
        return s
    X, Y = (m if m.height else zeros(0, s.A.width) for m in (quotient.states, quotient.equations or quotient.states))
    units, columns = identity(X.height).rows, X.T.rows
    require(all(unit in columns for unit in units), "the columns of states must include those of the identity")
    require(Y.shape == X.shape and rank(Y) == Y.height, "equations needs independent rows, and the shape of states")
    R = identity(X.width).take(map(columns.index, units)).T
    part = System(Y @ s.E @ R, Y @ s.A @ R, Y @ s.B, s.C @ R, s.D)
    require((Y @ s.E, Y @ s.A, s.C) == (part.E @ X, part.A @ X, part.C @ X), "the output sees what is divided out")
    return part


def ordinary(s: System) -> System:
    """Step 4: the same system with E = I."""
    kept, U = list(echelon(s.E.T)), kernel(s.E.T).T
    square = above(s.E.take(kept), U @ s.A)
    require(rank(square) == square.height, "the system is not regular and free of impulses")
    X = solve(square, block_diagonal(identity(len(kept)), -U @ s.B))
    Xs, Xd, A = X.columns(0, len(kept)), X.columns(len(kept)), s.A.take(kept)
    return System(identity(len(kept)), A @ Xs, s.B.take(kept) + A @ Xd, s.C @ Xs, s.D + s.C @ Xd)


# ---- Upper bounds: storage (certificate.md) and range (certificate-range.md) ----

def check_dissipation(c: Certificate, part: Callable[[Callable[[System], Matrix]], Polynomial], W: Matrix,
                      S: Polynomial, s: Polynomial, negative: Callable[[Polynomial], bool]) -> None:
    """The objective's inequalities for the storage S/s. part gives a matrix of the error system as a polynomial.

    Putting W d for d is a congruence, which spares the inverse of W.
    """
    def growth(G: Polynomial, N: Polynomial) -> Polynomial:
        if c.discrete:
            return G.T @ S @ G - N.T @ S @ N
        half = N.T @ S @ G
        return half + half.T

    E, A, B, C, D = map(part, EABCD)
    squared = (c.gamma or 0) ** 2
    if c.objective == "stability":
        require(negative(growth(A, E)), "the Lyapunov inequality fails")
    elif c.objective == "hinf":
        G, N = part(lambda e: beside(e.A, e.B @ W)), part(lambda e: beside(e.E, e.B * 0))
        H, supply = part(lambda e: beside(e.C, e.D @ W)), part(lambda e: block_diagonal(e.E * 0, W * squared))
        require(negative(growth(G, N) + (H.T @ H - supply) * s), "the bounded real inequality fails")
    else:
        require(c.discrete or D.is_zero(), "white noise reaches the error directly")
        require(negative(growth(A, E) + C.T @ C * s), "the Gramian's inequality fails")
        variance = (B.T @ S @ B + D.T @ D * s).map(lambda m: diagonal([(m @ W).trace()]))
        require(negative(variance - scalar(squared) * s), "the variance is not below γ²")


def check_filter_stable(c: Certificate, f: System, P: Matrix) -> None:
    A = ordinary(f).A
    require(positive(P) and positive(P - A.T @ P @ A if c.discrete else -A.T @ P - P @ A),
            "filter_storage does not show the filter to be stable")


NORMS = {"hinf": "H-infinity", "h2": "H2"}


def subject(c: Certificate) -> str:
    return "the system" if c.system else "the filter's error"


def claim(c: Certificate, any_input: bool) -> str:
    level = f" and its {NORMS[c.objective]} norm is below {show(c.gamma)}" if c.gamma else ""
    known = ", whatever the known input" if any_input else ", while the known input is zero"
    return f"{subject(c)} is stable{level}{known if c.plant.Bu or c.plant.Du else ''}"


def cancels_input(c: Certificate, m: Model) -> bool:
    """Whether the known input stays out of the error. The filter takes it as it would more sensors, y = u."""
    p, given, f = c.plant, c.filter or Filter(), filter_system(m, c.filter)
    u = p.Bu or p.Du
    if not u or given.K:
        return True
    m = replace(m, B=m.input_scale @ (p.Bu or zeros(m.A.height, u.width)), C=above(m.C, zeros(u.width, m.A.width)),
                D=above(p.Du or zeros(m.C.height, u.width), identity(u.width)))
    f = replace(f, B=beside(f.B, given.Bfu or zeros(f.B.height, u.width)),
                D=beside(f.D, given.Dfu or zeros(f.D.height, u.width)))
    error = divided(error_system(m, f), c.quotient)
    return error.B.is_zero() and error.D.is_zero()


def check_storage(c: Certificate, P: Matrix) -> str:
    m = model(c.plant)
    f = filter_system(m, c.filter)
    if c.filter_storage:
        check_filter_stable(c, f, c.filter_storage)
    error = ordinary(divided(error_system(m, f), c.quotient))
    require(P.shape == error.A.shape and positive(P), "storage must be positive definite, of the error's order")
    check_dissipation(c, lambda pick: constant(pick(error)), m.W, constant(P), scalar(1), lambda M: (-M).positive())
    return claim(c, cancels_input(c, m))


def check_tiling(box: Box, cells: Sequence[Matrix]) -> None:
    def volume(b: Box) -> Fraction:
        return reduce(mul, (high - low for low, high in b), Fraction(1))

    require(0 < len(cells) <= 4096, "there must be 1 to 4096 cells")
    for cell in cells:
        require(cell.shape == (len(box), 2) and all(a <= low < high <= b for (a, b), (low, high)
                                                    in zip(box, cell.rows)), "a cell is not part of the box")
    for one, other in combinations(cells, 2):
        require(any(a[1] <= b[0] or b[1] <= a[0] for a, b in zip(one.rows, other.rows)), "two cells overlap")
    require(sum(volume(cell.rows) for cell in cells) == volume(box), "the cells do not fill the box")


def check_range(c: Certificate, r: Range) -> str:
    own = [g.eps for g in c.plant.fast]
    require(own and r.eps.shape in ((1, 2), (len(own), 2)) and r.eps.height <= 6,
            "eps needs one row [from, to], or one for each of at most 6 fast groups")
    require(all(0 <= low <= e <= high for (low, high), e in zip(r.eps.rows, own)), "the plant's ε is not in the box")
    check_tiling(r.eps.rows, [cell.eps for cell in r.cells])
    for cell in r.cells:
        check_range_cell(c, cell, own)
    sides = " x ".join(f"{'[' if low else '('}{show(low)}, {show(high)}]" for low, high in r.eps.rows)
    gain = bool(c.filter and c.filter.K)
    return f"for every eps in {sides}, {'with a filter that is told eps, ' if gain else ''}{claim(c, gain)}"


def check_range_cell(c: Certificate, cell: Cell, own: list[Fraction]) -> None:
    def error_at(eps: list[Fraction]) -> System:
        m = model(with_eps(c.plant, eps if len(eps) > 1 else [eps[0] * e / own[0] for e in own]))
        f = filter_system(m, c.filter)
        return error_system(m, f) if c.filter and c.filter.K else joint_system(m, ordinary(f))

    def negative(M: Polynomial, degree: int = cell.degree + 2) -> bool:
        strict = [tuple(degree * i for i in k) for k, eps in corners.items() if all(eps)]
        return all(positive(-m, strictly=k in strict) for k, m in M.bernstein([degree] * count).items())

    count = cell.eps.height
    require(0 <= cell.degree <= 16 and (cell.degree + 3) ** count <= 4096, "a degree is past the limits")
    require(cell.divisor.height == 1, "divisor must have one row")
    corners = {k: [side[i] for side, i in zip(cell.eps.rows, k)] for k in indices([1] * count)}
    errors = list(map(error_at, corners.values()))
    S = from_bernstein([cell.degree] * count, cell.storage)
    s = from_bernstein([cell.degree] * count, [diagonal([x]) for x in cell.divisor.rows[0]])
    require(S == S.T and positive(cell.storage[-1]), "storage must be symmetric, and at last positive definite")
    require(negative(-s, cell.degree), "a divisor is not positive")
    check_dissipation(c, lambda pick: from_bernstein([1] * count, list(map(pick, errors))), model(c.plant).W,
                      S, s, negative)


# ---- Uncertain parameters (certificate-box.md) ----

def box_of(parameters: Sequence[Parameter]) -> Box:
    require(1 <= len({p.name for p in parameters}) == len(parameters) <= VARIABLES,
            "there must be 1 to 8 parameters, with distinct names")
    for p in parameters:
        require(len(p.range) == 2 and p.range[0] <= p.value <= p.range[1] and p.range[0] < p.range[1],
                f"{p.name} needs a range [from, to] that holds its value")
    return [list(p.range) for p in parameters]


def show_box(parameters: Sequence[Parameter]) -> str:
    return " and ".join(f"{p.name} in [{show(p.range[0])}, {show(p.range[1])}]{', varying' if p.varying else ''}"
                        for p in parameters)


def entries_of(p: Plant, key: str) -> Matrix:
    """The matrix in which a formula may stand."""
    if key == "eps":
        return Matrix([[g.eps] for g in p.fast], 1)
    require(key in "A B C D E L W V N Bu Du".split() and getattr(p, key), f"the plant has no matrix {key}")
    return typing.cast(Matrix, getattr(p, key))


def with_entry(p: Plant, e: Entry, value: Fraction) -> Plant:
    m = entries_of(p, e.key) * 1
    m.rows[e.row][e.column] = value
    return with_eps(p, m.T.rows[0]) if e.key == "eps" else replace(p, **{e.key: m})


class UncertainPlant:
    """A plant with valid formulas."""

    def __init__(self, plant: Plant) -> None:
        if not plant.uncertain:
            raise Invalid("the plant has no uncertain parameters")
        self.nominal, self.parameters, entries = plant, plant.uncertain.parameters, plant.uncertain.entries
        self.box = box_of(self.parameters)
        require(len({(e.key, e.row, e.column) for e in entries}) == len(entries), "an entry is given twice")
        self.formulas = {e: rational(parse(e.formula), [p.name for p in self.parameters], self.box) for e in entries}
        for e, formula in self.formulas.items():
            m = entries_of(plant, e.key)
            require(0 <= e.row < m.height and 0 <= e.column < m.width, f"an entry lies outside {e.key}")
            require(formula.at([p.value for p in self.parameters]).trace() == m.rows[e.row][e.column],
                    f"{e.formula} is not the nominal value in {e.key}")
            require(e.key != "eps" or never_vanishes(formula.top, self.box), "an ε may vanish in the box")

    def at(self, point: Sequence[Fraction]) -> Plant:
        return reduce(lambda p, e: with_entry(p, e, self.formulas[e].at(point).trace()), self.formulas, self.nominal)

    def matrix(self, pick: Callable[[Plant], Matrix]) -> Ratio:
        """pick as a function of the parameters. It must be affine in the ε, and in the other entries."""
        def expand(f: Callable[[Plant], Ratio], p: Plant, of_eps: bool) -> Ratio:
            total = base = f(p)
            for e, formula in self.formulas.items():
                if (e.key == "eps") == of_eps:
                    value = entries_of(p, e.key).rows[e.row][e.column]
                    slope = f(with_entry(p, e, value + 1)) - base
                    if not slope.top.is_zero():
                        total += slope * (formula - Ratio(scalar(value)))
            return total

        return expand(lambda p: expand(lambda q: Ratio(constant(pick(q))), p, False), self.nominal, True)

    def polynomial(self, terms: Sequence[Term]) -> Polynomial:
        require(len(terms) <= 1024 and all(len(t.powers) == len(self.box) and 0 <= min(t.powers) <= max(t.powers) <= 32
                                           for t in terms), "a term needs a power from 0 to 32 for each parameter")
        return Polynomial((padded(t.powers), t.matrix) for t in terms)

    def ratio(self, r: TermRatio) -> Ratio:
        bottom = self.polynomial(r.denominator)
        require(never_vanishes(bottom, self.box), "a denominator may vanish in the box")
        return Ratio(self.polynomial(r.numerator), (bottom,))

    def is_steady(self, *polynomials: Polynomial) -> bool:
        return not any(p.varying and d for each in polynomials for p, d in zip(self.parameters, each.degrees))


def check_box(c: Certificate, proof: BoxProof) -> str:
    plant = UncertainPlant(c.plant)
    f = ordinary(filter_system(whole_model(c.plant), c.filter))
    check_filter_stable(c, f, proof.filter_storage)
    E, A, B, C, D = (plant.matrix(lambda p: pick(joint_system(whole_model(p), f))) for pick in EABCD)
    W = plant.matrix(lambda p: whole_model(p).W)
    nominal = [p.value for p in plant.parameters]
    require(positive_on(reduce(mul, (scalar(b.at(nominal).trace()) for b in W.bottom), W.top), plant.box, False),
            "the noise's weight is not positive semidefinite on the box")

    unit = Ratio(constant(identity(E.top.shape[0])))
    S = plant.ratio(proof.inverse) if proof.inverse else unit
    Y = plant.ratio(proof.algebraic) if proof.algebraic else unit - unit
    T = plant.ratio(proof.state)
    q, G, Q = map(plant.polynomial, (proof.divisor, proof.system, proof.noise))
    require(q.shape == (1, 1) and positive_on(q, plant.box), "the divisor is not positive on the box")
    require(plant.is_steady(T.top, *T.bottom), "the state depends on a varying parameter")
    require((S @ E + Y @ A).equals(unit) and (Y @ E).top.is_zero() and (T @ Y).top.is_zero(),
            "inverse and algebraic do not solve the equations")

    def stacked(top: Ratio, bottom: Ratio) -> Ratio:
        return (top.map(lambda m: above(m, zeros(bottom.top.shape[0], m.width)))
                + bottom.map(lambda m: above(zeros(top.top.shape[0], m.width), m)))

    F = stacked(T @ S @ B, D - C @ Y @ B)
    require(stacked(T @ S @ A, C @ S @ E).equals(Ratio(G, (q,)) @ T), "system is not that of the error")
    require((F @ W @ F.map(lambda m: m.T)).equals(Ratio(Q, (q,))), "noise is not that of the error")

    check_tiling(plant.box, [cell.ranges for cell in proof.cells])
    for cell in proof.cells:
        X, box = plant.polynomial(cell.covariance), cell.ranges.rows
        require(all(side == list(p.range) for p, side in zip(plant.parameters, box) if p.varying)
                and plant.is_steady(X), "a varying parameter needs one covariance for its whole range")
        require(cell.degrees is None or len(cell.degrees) == len(box) and all(0 <= d <= 32 for d in cell.degrees),
                "degrees needs a number from 0 to 32 for each parameter")
        require(X.positive(), "a covariance is not positive definite")
        for M in covariance_inequalities(c, q.on(box), G.on(box), Q.on(box), X):
            require((-M).positive(cell.degrees or ()), "an inequality fails on a cell")
    return f"for every {show_box(plant.parameters)}, {claim(c, any_input=False)}"


def covariance_inequalities(c: Certificate, q: Polynomial, G: Polynomial, Q: Polynomial,
                            X: Polynomial) -> list[Polynomial]:
    """The polynomials that must be negative definite."""
    def growth(H: Polynomial, N: Polynomial) -> Polynomial:
        J = constant(identity(H.shape[0]).columns(0, order))
        if c.discrete:
            return H @ X @ H.T - J @ X @ J.T * q * q + N * q
        half = H @ X @ J.T
        return half + half.T + N

    size, order = G.shape
    first, rest = (constant(identity(size).take(rows)) for rows in (range(order), range(order, size)))
    squared = scalar((c.gamma or 0) ** 2)
    if c.objective == "stability":
        return [growth(first @ G, constant(zeros(order, order)))]
    if c.objective == "hinf":
        return [growth(G, Q - rest.T @ rest * squared * q)]
    require(c.discrete or (rest @ Q @ rest.T).is_zero(), "white noise reaches the error directly")
    variance = (rest @ G @ X @ (rest @ G).T + rest @ Q @ rest.T * q).map(lambda m: diagonal([m.trace()]))
    return [growth(first @ G, first @ Q @ first.T), variance - squared * q * q]


def at_point(c: Certificate, point: Matrix) -> tuple[Certificate, str]:
    """The certificate about the one plant and the fixed filter, and where that is in words."""
    plant = UncertainPlant(c.plant)
    require(point.shape == (1, len(plant.box)) and all(a <= x <= b for x, (a, b) in zip(point.rows[0], plant.box)),
            "point needs a value in its range for each parameter")
    if c.filter:
        f = filter_system(whole_model(c.plant), c.filter)
        c = replace(c, filter=Filter(Ef=f.E, Af=f.A, Bf=f.B, Cf=f.C, Df=f.D))
    where = " and ".join(f"{p.name} = {show(x)}" for p, x in zip(plant.parameters, point.rows[0]))
    return replace(c, plant=plant.at(point.rows[0])), f"at {where}, "


# ---- Lower bounds (certificate-lower.md) ----

def lower_subject(c: Certificate, lower: Lower) -> tuple[System, Matrix, bool]:
    """Step 1: the system with the output z, the matrix [C D] of its sensors, and whether its modes are the filter's."""
    m = model(c.plant)
    s = System(m.E, m.A, m.B, above(m.L, m.C), above(zeros(m.L.height, m.B.width), m.D))
    signals, filters_modes = m.L.height, False
    if lower.of_filter:
        f = filter_system(m, c.filter)
        none = zeros(f.A.height, 0)
        s = System(f.E, f.A, none, identity(f.A.height), none) if lower.own else error_system(m, f)
        signals, filters_modes = s.C.height, s.A.shape == f.A.shape
    if lower.quotient:
        require(any(rank(s.E * k - s.A) == s.A.height for k in range(s.A.height + 1)), "the pencil is not regular")
        s = divided(s, lower.quotient)
    sensors = beside(s.C, s.D).take(range(signals, s.C.height))
    return replace(s, C=s.C.take(range(signals)), D=s.D.take(range(signals))), sensors, filters_modes


def check_lower(c: Certificate, lower: Lower) -> str:
    witnesses = [m for m in (lower.signals, lower.covariance, lower.feedthrough, lower.growing, lower.modes) if m]
    require(len(witnesses) == 1, "lower needs exactly one witness")
    X, of_states = witnesses[0], lower.growing or lower.modes
    require(of_states or c.objective == ("hinf" if lower.signals else "h2"), "the witness is not of this objective")
    require(lower.gamma and lower.gamma > 0 if lower.signals or lower.covariance else lower.gamma is None,
            "signals and covariance, and no other witness, need a positive gamma")
    require(lower.rate is None or lower.growing and lower.rate >= 0, "rate needs growing, and must not be negative")
    require(not lower.own or lower.of_filter and of_states, "own needs of_filter, and modes or growing")

    s, sensors, filters_modes = lower_subject(c, lower)
    if of_states:
        s, sensors = replace(s, B=s.B.columns(0, 0), D=s.D.columns(0, 0)), sensors.columns(0, s.A.width)
    G, N, H = beside(s.A, s.B), beside(s.E, s.B * 0), beside(s.C, s.D)
    require((above(sensors, kernel(s.E.T).T @ G) @ X).is_zero(),
            "the sensors see the witness, or it breaks the algebraic equations")

    def fails(level: str, filters: str = "filter") -> str:
        if lower.own and not c.system:
            return "the filter itself is not stable"
        return f"{subject(c)} is not stable{level}" if lower.of_filter else f"no {filters} has a stable error{level}"

    if lower.modes:
        seen = check_modes(s, X, c.discrete)
        whose = "the" if lower.of_filter else "any"
        return fails("") if seen or filters_modes else f"the joint state of the plant and {whose} filter does not decay"
    if lower.feedthrough:
        require(not c.discrete and (N @ X).is_zero() and not (H @ X).is_zero(), "no white noise reaches the error")
        return fails(" with a finite H2 norm")
    Z = X @ X.T if lower.signals else X
    require(Z == Z.T, "the witness is not symmetric")
    growth = G @ Z @ G.T - N @ Z @ N.T if c.discrete else G @ Z @ N.T + N @ Z @ G.T
    power = (H @ Z @ H.T).trace()
    if not lower.gamma:
        require(power > 0 and positive(growth - N @ Z @ N.T * (lower.rate or 0), strictly=False), "nothing grows")
        return fails("")

    predictors = c.discrete and not lower.of_filter and not lower.current
    if predictors:
        Q = kernel((s.C @ kernel(s.E)).T)  # a basis of the complement of L·ker E
        T = solve(s.E.T, (Q @ solve(Q.T @ Q, Q.T) @ s.C).T).T
        power += (T @ growth @ T.T).trace()
    W, noise = model(c.plant).W, Z.columns(s.A.width)
    Zdd, cross = noise.T.columns(s.A.width), -N @ noise
    if lower.signals:
        require(positive(growth, strictly=False), "the signals shrink")
        require(power > 0 and power >= lower.gamma ** 2 * solve(W, Zdd).trace(), "the signals' gain is below gamma")
    else:
        require(positive(above(beside(growth, cross), beside(cross.T, W - Zdd if c.discrete else W)), strictly=False),
                "the noise cannot sustain the covariance")
        require(power >= lower.gamma ** 2, "the variance is below γ²")
    return fails(f" with an {NORMS[c.objective]} norm below {show(lower.gamma)}",
                 "one-step predictor" if predictors else "filter")


def check_modes(s: System, V: Matrix, discrete: bool) -> bool:
    """Require an impulse or a mode that does not decay, and say whether the output sees it."""
    require(rank(V) == V.width > 0, "modes needs independent columns")
    if (s.E @ V).is_zero():
        return not (s.C @ V).is_zero()
    require(rank(s.E @ V) == V.width, "E·modes has dependent columns")
    M = solve(s.E @ V, s.A @ V, "the modes are not invariant")
    require(not decays(M, discrete), "the modes decay")
    seen = zeros(0, V.width)
    for _ in range(V.width):
        seen = Matrix(list(echelon(above(s.C @ V, seen @ M)).values()), V.width)
    return not decays(solve(seen.T, (seen @ M).T), discrete)


# ---- The command ----

def check_keys(c: Certificate) -> None:
    require(c.objective in ("hinf", "h2", "stability"), "objective must be hinf, h2 or stability")
    proves_claim = bool(c.storage or c.range or c.box)
    require(proves_claim or c.lower, "there is no proof")
    require(c.gamma and c.gamma > 0 if proves_claim and c.objective != "stability" else c.gamma is None,
            "gamma must be given, and positive, exactly if a level is proved")
    require(bool(c.quotient) == bool(c.filter_storage) and (c.storage or not c.quotient),
            "quotient and filter_storage need each other, and storage")
    require(not (c.plant.uncertain and (c.storage or c.range)), "storage and range are not about an uncertain plant")
    require(bool(c.point) == bool(c.plant.uncertain and c.lower), "point goes with lower on an uncertain plant")


def statements(c: Certificate) -> Iterator[str]:
    """What each part proves; a part that proves nothing raises Invalid."""
    check_keys(c)
    check_shapes(c.plant, c.filter, c.discrete)
    model(c.plant)
    if c.storage:
        yield check_storage(c, c.storage)
    if c.range:
        yield check_range(c, c.range)
    if c.box:
        yield check_box(c, c.box)
    if c.lower:
        single, where = at_point(c, c.point) if c.point else (c, "")
        yield where + check_lower(single, c.lower)


def recheck(path: str) -> int:
    try:
        status, verdict, lines = 0, "VALID", [f"proved: {s}" for s in statements(read(path))]
    except (Invalid, RecursionError) as error:
        status, verdict, lines = 1, "INVALID", [str(error)]
    except Malformed as error:
        status, verdict, lines = 2, "MALFORMED", [str(error)]
    text = [f"{verdict} {path}", *(textwrap.fill(s, 80, initial_indent="  ", subsequent_indent="    ") for s in lines)]
    encoding = sys.stdout.encoding
    print("\n".join(text).encode(encoding, "backslashreplace").decode(encoding))
    return status


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] in ("-h", "--help"):
        print(__doc__)
        sys.exit(0 if sys.argv[1:] else 2)
    sys.exit(max(map(recheck, sys.argv[1:])))
