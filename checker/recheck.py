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
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cache, cached_property, reduce
from itertools import combinations, count, pairwise, product
from operator import add, attrgetter, mul, or_
from pathlib import Path


class Malformed(Exception):
    """The file is not a certificate."""


class Invalid(Exception):
    """The certificate does not prove what it states."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Invalid(otherwise)


# ---- Rational matrices ----

@dataclass(frozen=True, eq=False)
class Matrix:
    """Whole numbers over one positive denominator, which is many times quicker than a fraction for each entry.

    Every operation checks its shapes, so a certificate with a matrix of the wrong size is invalid.
    """
    top: list[list[int]]
    width: int
    bottom: int = 1

    @cached_property
    def rows(self) -> list[list[Fraction]]:
        return [[Fraction(x, self.bottom) for x in row] for row in self.top]

    @property
    def height(self) -> int:
        return len(self.top)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.top), self.width

    @property
    def T(self) -> Matrix:
        return Matrix([[row[j] for row in self.top] for j in range(self.width)], len(self.top), self.bottom)

    def over(self, bottom: int) -> list[list[int]]:
        """The numerators for a multiple of the denominator."""
        factor = bottom // self.bottom
        return self.top if factor == 1 else [[x * factor for x in row] for row in self.top]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Matrix) and self.shape == other.shape and (self - other).is_zero()

    def __add__(self, other: Matrix) -> Matrix:
        if self.shape != other.shape:
            raise Invalid(f"matrices of sizes {self.shape} and {other.shape} cannot be added")
        bottom = math.lcm(self.bottom, other.bottom)
        return Matrix([list(map(add, a, b)) for a, b in zip(self.over(bottom), other.over(bottom))], self.width, bottom)

    def __mul__(self, factor: Fraction | int) -> Matrix:
        top, bottom = factor.as_integer_ratio()
        return Matrix([[x * top for x in row] for row in self.top], self.width, self.bottom * bottom)

    def __neg__(self) -> Matrix:
        return self * -1

    def __abs__(self) -> Matrix:
        return Matrix([[abs(x) for x in row] for row in self.top], self.width, self.bottom)

    def __sub__(self, other: Matrix) -> Matrix:
        return self + -other

    def __matmul__(self, other: Matrix) -> Matrix:
        if self.width != other.height:
            raise Invalid(f"matrices of sizes {self.shape} and {other.shape} cannot be multiplied")
        columns, bottom = other.T.top, self.bottom * other.bottom
        top = [[sum(map(mul, row, column)) for column in columns] for row in self.top]
        common = math.gcd(bottom, *(x for row in top for x in row))
        return Matrix([[x // common for x in row] for row in top] if common > 1 else top, other.width, bottom // common)

    def take(self, rows: Iterable[int]) -> Matrix:
        return Matrix([self.top[i] for i in rows], self.width, self.bottom)

    def columns(self, start: int, stop: int | None = None) -> Matrix:
        return Matrix([row[start:stop] for row in self.top], len(range(self.width)[start:stop]), self.bottom)

    def with_entry(self, i: int, j: int, value: Fraction) -> Matrix:
        return matrix([[value if (i, j) == (k, n) else x for n, x in enumerate(row)]
                       for k, row in enumerate(self.rows)], self.width)

    def trace(self) -> Fraction:
        return Fraction(sum(row[i] for i, row in enumerate(self.top)), self.bottom)

    def is_zero(self) -> bool:
        return not any(map(any, self.top))


def matrix(rows: Sequence[Sequence[Fraction | int]], width: int) -> Matrix:
    bottom = math.lcm(*{x.denominator for row in rows for x in row})
    return Matrix([[x.numerator * (bottom // x.denominator) for x in row] for row in rows], width, bottom)


def zeros(height: int, width: int) -> Matrix:
    return Matrix([[0] * width] * height, width)


def diagonal(values: Sequence[Fraction | int]) -> Matrix:
    return matrix([[x if i == j else 0 for j in range(len(values))] for i, x in enumerate(values)], len(values))


@cache
def identity(order: int) -> Matrix:
    return diagonal([1] * order)


def above(*parts: Matrix) -> Matrix:
    require(len({part.width for part in parts}) == 1, "the blocks of a matrix do not fit together")
    bottom = math.lcm(*(part.bottom for part in parts))
    return Matrix([row for part in parts for row in part.over(bottom)], parts[0].width, bottom)


def beside(*parts: Matrix) -> Matrix:
    return above(*(part.T for part in parts)).T


def block_diagonal(a: Matrix, b: Matrix) -> Matrix:
    return above(beside(a, zeros(a.height, b.width)), beside(zeros(b.height, a.width), b))


def he(m: Matrix) -> Matrix:
    return m + m.T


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
    return matrix([[-rows[i][j] if i in rows else Fraction(i == j) for j in range(m.width) if j not in rows]
                   for i in range(m.width)], m.width - len(rows))


def solve(a: Matrix, b: Matrix, otherwise: str = "a linear equation has no solution") -> Matrix:
    """Some X with a X = b."""
    rows = echelon(beside(a, b))
    require(all(j < a.width for j in rows), otherwise)
    return matrix([rows[j][a.width:] if j in rows else [Fraction(0)] * b.width for j in range(a.width)], b.width)


def positive(m: Matrix, strictly: bool = True) -> bool:
    """Whether m is symmetric and positive definite, or semidefinite: by the signs of the pivots of LDLᵀ."""
    if m.top != m.T.top:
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
    shifts = [(bits - row[i].bit_length()) // 2 for i, row in enumerate(m.top)]
    rest = [[x << max(shifts[i] + s, 0) >> max(-shifts[i] - s, 0) for x, s in zip(row[i:], shifts[i:])]
            for i, row in enumerate(m.top)]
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
            pairs = {j: list(rule(i, j)) for j in {powers[i] for powers in result.terms}}
            result = Polynomial(((*j[:i], k, *j[i + 1:]), m * weight)
                                for j, m in result.terms.items() for k, weight in pairs[j[i]])
        return result

    def on(self, box: Box) -> Polynomial:
        """The polynomial in variables that run from 0 to 1 across the box."""
        return self.rewrite(lambda i, j: ((k, math.comb(j, k) * box[i][0] ** (j - k) * (box[i][1] - box[i][0]) ** k)
                                          for k in range(j + 1)), len(box))

    def at(self, point: Sequence[Fraction]) -> Matrix:
        return self.rewrite(lambda i, j: [(0, point[i] ** j)], len(point)).terms[padded([])]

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


# ---- Intervals ----

INFINITY = math.inf
End = Fraction | float  # a float is only ever ±INFINITY
DOWN, UP = (Context(prec=30, rounding=mode, Emin=-2000, Emax=2000, traps=[]) for mode in (ROUND_FLOOR, ROUND_CEILING))


@dataclass(frozen=True)
class Interval:
    low: End = -INFINITY
    high: End = INFINITY

    def __add__(self, other: Interval) -> Interval:
        def plus(a: End, b: End) -> End:
            return a if isinstance(a, float) else b if isinstance(b, float) else a + b
        return Interval(plus(self.low, other.low), plus(self.high, other.high))

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __sub__(self, other: Interval) -> Interval:
        return self + -other

    def __mul__(self, other: Interval) -> Interval:
        def times(a: End, b: End) -> End:
            if isinstance(a, float) or isinstance(b, float):
                return Fraction(0) if a == 0 or b == 0 else INFINITY if (a > 0) == (b > 0) else -INFINITY
            return a * b
        ends = [times(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
        return Interval(min(ends), max(ends))

    def __abs__(self) -> Interval:
        return Interval(max(self.low, -self.high, Fraction(0)), max(-self.low, self.high))

    def __pow__(self, n: int) -> Interval:
        if n > 0:
            base = self if n % 2 else abs(self)
            return Interval(base.low ** n, base.high ** n)
        if n == 0:
            return exactly(1)
        x = self ** -n
        if x.low < 0 < x.high or x.low == x.high == 0:
            return Interval()
        return Interval(Fraction(0) if x.high == INFINITY else 1 / x.high if x.high else -INFINITY,
                        Fraction(0) if x.low == -INFINITY else 1 / x.low if x.low else INFINITY)

    def __or__(self, other: Interval) -> Interval:
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def __and__(self, other: Interval) -> Interval:
        require(self.low <= other.high and other.low <= self.high, "a function has no value on the region")
        return Interval(max(self.low, other.low), min(self.high, other.high))

    def __contains__(self, x: End | int) -> bool:
        return self.low <= x <= self.high

    def finite_ends(self) -> list[Fraction]:
        return sorted({x for x in (self.low, self.high) if isinstance(x, Fraction)})

    def is_bounded(self) -> bool:
        return -INFINITY < self.low and self.high < INFINITY


def exactly(x: Fraction | int) -> Interval:
    return Interval(Fraction(x), Fraction(x))


def within(radius: Fraction | int) -> Interval:
    return exactly(radius) | exactly(-radius)


ONE, HALF, NOT_NEGATIVE = exactly(1), exactly(Fraction(1, 2)), Interval(low=Fraction(0))


def decimal(x: End, rounding: Context) -> Decimal:
    return Decimal(x) if isinstance(x, float) else rounding.divide(x.numerator, x.denominator)


def end(x: Decimal) -> End:
    return Fraction(x) if x.is_finite() else float(x)


def increasing(f: Callable[[End], Interval], x: Interval) -> Interval:
    """The range of f from its values at the ends, which are rounded outward to keep the numbers short."""
    low, high = f(end(decimal(x.low, DOWN))).low, f(end(decimal(x.high, UP))).high
    return Interval(end(decimal(low, DOWN)), end(decimal(high, UP)))


def correctly_rounded(y: Decimal, is_exact: bool) -> Interval:
    """Python's decimal module promises the nearest number for exp and ln."""
    return Interval(end(y), end(y)) if is_exact else Interval(end(DOWN.next_minus(y)), end(UP.next_plus(y)))


def exp(x: Interval) -> Interval:
    return increasing(lambda a: correctly_rounded(UP.exp(decimal(a, UP)), a in (0, -INFINITY)), x) & NOT_NEGATIVE


def log(x: Interval) -> Interval:
    require(x.high > 0, "a logarithm has no value on the region")
    return increasing(lambda a: correctly_rounded(UP.ln(decimal(a, UP)), a in (0, 1, INFINITY)), x & NOT_NEGATIVE)


def alternating(sizes: list[Fraction]) -> Interval:
    """A series whose terms alternate and, from the last on, shrink: it lies between its last two partial sums."""
    total = sum(sizes[::2], Fraction(0)) - sum(sizes[1::2])
    return exactly(total) | exactly(total + (-1) ** len(sizes) * sizes[-1])


@cache
def arctangent(x: End) -> Interval:
    if x < 0:
        return -arctangent(-x)
    if isinstance(x, float):
        return PI * HALF
    if x > 2:
        return PI * HALF - arctangent(1 / x)
    if 2 * x > 1:
        return PI * HALF * HALF + arctangent((x - 1) / (x + 1))
    return alternating([x ** k / k for k in range(1, 90, 2)])


PI = increasing(lambda _: (arctangent(Fraction(1, 2)) + arctangent(Fraction(1, 3))) * exactly(4), ONE)


@cache
def wave(x: Interval, first: int) -> Interval:
    """The cosine if the first power of the series is 0, and the sine if it is 1."""
    if abs(x).high > 10 ** 12:
        return within(1)
    result: list[Interval] = []
    for a in x.finite_ends():
        near = exactly(a) - PI * exactly(2 * round(a / 2 / PI.low))
        y = Fraction(decimal(near.low, DOWN))
        series = alternating([y ** k / math.factorial(k) for k in range(first, 50, 2)])
        result.append(series + within(Fraction(near.high) - y))
    turns = x * PI ** -1 - exactly(Fraction(first, 2))  # The extremes are where this is a whole number.
    peaks = range(math.ceil(turns.low), math.floor(turns.high) + 1)[:2]
    result += [exactly(1 - k % 2 * 2) for k in peaks]
    return increasing(lambda a: Interval(a, a), reduce(or_, result)) & within(1)


def rational_root(x: End, degree: int) -> Fraction | None:
    """The root of x ≥ 0, if it is rational."""
    def whole_root(n: int) -> int:
        root = 0
        for bit in reversed(range(n.bit_length() // degree + 1)):
            root += 1 << bit if (root + (1 << bit)) ** degree <= n else 0
        return root

    if isinstance(x, float) or degree > 1000:
        return None
    root = Fraction(whole_root(x.numerator), whole_root(x.denominator))
    return root if root ** degree == x else None


def power(x: Interval, r: Fraction) -> Interval:
    def root(a: End) -> Interval:
        if a < 0:
            return -root(-a)
        exact = rational_root(a, r.denominator) if a else Fraction(0)
        return exp(log(Interval(a, a)) * exactly(Fraction(1, r.denominator))) if exact is None else exactly(exact)

    require(abs(r.numerator) <= 10 ** 4, "a power is past the limits")
    return increasing(root, x if r.denominator % 2 else x & NOT_NEGATIVE) ** r.numerator


def sinh(x: Interval) -> Interval:
    return (exp(x) - exp(-x)) * HALF


def tan(x: Interval) -> Interval:
    if 0 in wave(x, 0):
        return Interval()
    return increasing(lambda a: wave(Interval(a, a), 1) * wave(Interval(a, a), 0) ** -1, x)


def asin(x: Interval) -> Interval:
    def at(a: End) -> Interval:
        b = Interval(a, a)
        return increasing(arctangent, b * (ONE + power(ONE - b ** 2, Fraction(1, 2))) ** -1) * exactly(2)
    return increasing(at, x & within(1))


RANGES: dict[str, Callable[[Interval], Interval]] = {
    "sin": lambda x: wave(x, 1), "cos": lambda x: wave(x, 0), "tan": tan,
    "asin": asin, "acos": lambda x: (PI * HALF - asin(x)) & NOT_NEGATIVE, "atan": lambda x: increasing(arctangent, x),
    "sinh": sinh, "cosh": lambda x: ONE + exactly(2) * sinh(x * HALF) ** 2,
    "tanh": lambda x: ONE - exactly(2) * (exp(x + x) + ONE) ** -1,
    "exp": exp, "log": log, "log10": lambda x: log(x) * log(exactly(10)) ** -1, "abs": abs,
    "sign": lambda x: increasing(lambda a: exactly((a > 0) - (a < 0)), x),
}


# ---- Expressions (certificate-region.md) ----

@dataclass(frozen=True)
class Apply:
    """An operator or a function, with its arguments. A negation is a difference from 0."""
    name: str
    arguments: tuple[Expression, ...]


Expression = Fraction | str | Apply


@cache
def parse(text: str) -> Expression:
    tokens: list[str] = ["", *reversed(re.findall(r"[0-9.]+(?:[eE][-+]?[0-9]+)?|\w+(?:\[[a-z0-9]+\])?|\S", text))]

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
        if token.partition("[")[0].isidentifier():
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


@dataclass(frozen=True, order=True)
class Atom:
    """A variable or pi; or, with an argument, a function, the fractional power "^" or a sum in brackets "()"."""
    name: str
    argument: tuple[Sum, ...] = ()
    exponent: Fraction = Fraction(0)


Monomial = tuple[tuple[Atom, int], ...]
Key = typing.TypeVar("Key", Atom, Monomial)
Count = typing.TypeVar("Count", int, Fraction)


def collected(items: Iterable[tuple[Key, Count]]) -> tuple[tuple[Key, Count], ...]:
    total: dict[Key, Count] = {}
    for key, amount in items:
        total[key] = total[key] + amount if key in total else amount
    return tuple(sorted(item for item in total.items() if item[1]))


@dataclass(frozen=True, order=True)
class Sum:
    """An expression multiplied out."""
    terms: tuple[tuple[Monomial, Fraction], ...] = ()

    def __add__(self, other: Sum) -> Sum:
        return Sum(collected(self.terms + other.terms))

    def __neg__(self) -> Sum:
        return self * summand(-1)

    def __sub__(self, other: Sum) -> Sum:
        return self + -other

    def __mul__(self, other: Sum) -> Sum:
        return Sum(collected((collected(m + n), a * b) for m, a in self.terms for n, b in other.terms))

    def __pow__(self, exponent: Sum) -> Sum:
        r, base = exponent.number(), self.number()
        if r is None:
            return call("exp", exponent * call("log", self))
        require(abs(r) <= 1000 and (r >= 0 or self.terms), "a power is past the limits, or a division by 0")
        if r == 0 or r == 1 or not self.terms:
            return self if r else summand(1)
        if r.denominator > 1:
            root = rational_root(base, r.denominator) if base and base > 0 else None
            return summand(root ** r.numerator if root else Atom("^", (self,), r))
        monomial, c = self.terms[0]
        if len(self.terms) > 1:
            monomial = ((Atom("()", (self * summand(1 / c),)), 1),)
        return Sum(((tuple((atom, k * r.numerator) for atom, k in monomial), c ** r.numerator),))

    def number(self) -> Fraction | None:
        return None if any(m for m, _ in self.terms) else sum((c for _, c in self.terms), Fraction(0))

    def variables(self) -> set[str]:
        return {name for m, _ in self.terms for atom, _ in m
                for name in (atom.argument[0].variables() if atom.argument else {atom.name} - {"pi"})}


def summand(x: Fraction | int | str | Atom) -> Sum:
    if isinstance(x, (str, Atom)):
        return Sum(((((Atom(x) if isinstance(x, str) else x, 1),), Fraction(1)),))
    return Sum((((), Fraction(x)),) if x else ())


def call(name: str, u: Sum) -> Sum:
    if name == "sqrt":
        return u ** summand(Fraction(1, 2))
    quarters = 2 * dict(u.terms).get(((Atom("pi"), 1),), Fraction(0))
    if name in ("sin", "cos") and quarters and quarters.denominator == 1:
        turn = (quarters + (name == "cos")) % 4
        value = call("cos" if turn % 2 else "sin", u - summand("pi") * summand(quarters / 2))
        return value if turn < 2 else -value
    odd, x = name in "sin tan asin atan sinh tanh sign".split(), u.number()
    if u.terms and u.terms[0][1] < 0 and (odd or name in ("cos", "cosh", "abs")):
        return -call(name, -u) if odd else call(name, -u)
    if x == 0 and name in ("cos", "cosh", "exp") or x and name == "sign":
        return summand(1)
    if x == 0 and odd and name != "sign" or x == 1 and name in ("log", "log10"):
        return Sum()
    return u if x is not None and name == "abs" else summand(Atom(name, (u,)))


Values = dict[str, Sum]
OPERATORS: dict[str, Callable[[Sum, Sum], Sum]] = {
    "+": Sum.__add__, "-": Sum.__sub__, "*": Sum.__mul__, "/": lambda a, b: a * b ** summand(-1), "^": Sum.__pow__,
}
# The derivative by each argument in turn, which are called a and b.
DERIVATIVES = {
    "+": ["1", "1"], "-": ["1", "-1"], "*": ["b", "a"], "/": ["1/b", "-a*b^(-2)"], "^": ["b*a^(b-1)", "a^b*log(a)"],
    "sin": ["cos(a)"], "cos": ["-sin(a)"], "tan": ["1+tan(a)^2"],
    "asin": ["1/sqrt(1-a^2)"], "acos": ["-1/sqrt(1-a^2)"], "atan": ["1/(1+a^2)"],
    "sinh": ["cosh(a)"], "cosh": ["sinh(a)"], "tanh": ["1/cosh(a)^2"],
    "exp": ["exp(a)"], "log": ["1/a"], "log10": ["1/(a*log(10))"], "sqrt": ["1/(2*sqrt(a))"],
    "abs": ["sign(a)"], "sign": ["0"],
}


def expand(e: Expression, values: Values) -> Sum:
    """Substitute for every name, and multiply out."""
    if isinstance(e, Fraction) or e == "pi":
        return summand(e if isinstance(e, Fraction) else "pi")
    if isinstance(e, str):
        require(e in values, f"{e} may not stand here")
        return values[e]
    require(e.name in DERIVATIVES, f"{e.name} is not a function")
    a, *b = (expand(argument, values) for argument in e.arguments)
    return OPERATORS[e.name](a, b[0]) if b else call(e.name, a)


def slope(e: Expression, name: str, values: Values, corners: Iterator[int] | None = None) -> Sum:
    """The derivative by the name, at the values. At a point, corners numbers the unknown slopes of abs at 0."""
    if not isinstance(e, Apply):
        return summand(e == name)
    total = Sum()
    for argument, outer in zip(e.arguments, DERIVATIVES[e.name]):
        if not (inner := slope(argument, name, values, corners)).terms:
            continue
        if corners and e.name == "abs" and 0 in range_of(expand(argument, values), {}):
            total += inner * summand(f"corner[{next(corners)}]")
        else:
            total += inner * expand(parse(outer), {k: expand(a, values) for k, a in zip("ab", e.arguments)})
    return total


Sides = dict[str, Interval]


def range_of(u: Sum, sides: Sides) -> Interval:
    result = enclose(u, sides, None)
    if not result.is_bounded():
        for t in u.variables():
            if not sides[t].is_bounded() and 0 not in sides[t]:
                result &= enclose(u, sides, t)
    return result


def enclose(u: Sum, sides: Sides, t: str | None) -> Interval:
    """Interval arithmetic on values of the form |t|ᵏ·I, where k stays 0 without a t."""
    def flat(k: int, x: Interval) -> Interval:
        return x * abs(sides[t]) ** k if t else x

    def of_sum(u: Sum) -> tuple[int, Interval]:
        parts = []
        for monomial, c in u.terms:
            factors = [(k * n, x ** n) for atom, n in monomial for k, x in [of_atom(atom)]]
            parts.append((sum(k for k, _ in factors), reduce(mul, (x for _, x in factors), exactly(c))))
        top = max((k for k, _ in parts), default=0)
        return top, sum((flat(k - top, x) for k, x in parts), exactly(0))

    def of_atom(atom: Atom) -> tuple[int, Interval]:
        if not atom.argument:
            side = PI if atom.name == "pi" else sides[atom.name]
            return (1, RANGES["sign"](side)) if atom.name == t else (0, side)
        k, x = of_sum(atom.argument[0])
        if atom.name == "^":
            grade = k * atom.exponent
            return (0, power(flat(k, x), atom.exponent)) if grade % 1 else (int(grade), power(x, atom.exponent))
        return (k, x) if atom.name == "()" else (0, RANGES[atom.name](flat(k, x)))

    return flat(*of_sum(u))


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
class Bounds:
    from_: Fraction | None = None
    to: Fraction | None = None


@dataclass(frozen=True)
class Input:
    name: str
    at: Fraction
    from_: Fraction | None = None
    to: Fraction | None = None


@dataclass(frozen=True)
class Equations:
    states: tuple[str, ...]
    noises: tuple[str, ...]
    f: tuple[str, ...]
    h: tuple[str, ...]
    z: tuple[str, ...]
    at: tuple[str, ...]
    region: tuple[Bounds, ...]
    inputs: tuple[Input, ...] = ()
    parameters: tuple[Parameter, ...] = ()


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
    equations: Equations | None = None


@dataclass(frozen=True)
class NonlinearFilter:
    entries: tuple[tuple[str, ...], ...] | None = None
    reduced: bool = False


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
    nonlinear: NonlinearFilter | None = None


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
class Storage:
    P: Matrix
    multiplier: Matrix | None = None
    decay: Fraction | None = None
    eps: Matrix | None = None
    P_over_eps: Matrix | None = None


@dataclass(frozen=True)
class Cut:
    variable: str
    at: Fraction
    cell: int = 0


@dataclass(frozen=True)
class Region:
    storage: tuple[Storage, ...]
    decay_storage: Storage | None = None
    by_entry: bool = False
    pieces: int = 0
    periodic: tuple[str, ...] = ()
    cuts: tuple[Cut, ...] = ()
    smooth_cuts: tuple[Cut, ...] = ()


@dataclass(frozen=True)
class Equilibrium:
    radius: Matrix
    P: Matrix | None = None
    moments: Matrix | None = None
    inverse: Matrix | None = None
    gamma: Fraction | None = None
    rotation: Matrix | None = None
    input: Matrix | None = None


@dataclass(frozen=True)
class Poles:
    finding: str
    decay: Fraction | None = None
    fastest: Fraction | None = None
    damping: Fraction | None = None
    radius: Fraction | None = None
    sample_time: Fraction | None = None
    centres: Matrix | None = None
    basis: Matrix | None = None
    distance: Fraction | None = None
    exact: Matrix | None = None


@dataclass(frozen=True)
class Approximate:
    signals: Matrix
    motion: Matrix
    steering: Matrix
    storage: Matrix
    rate: Fraction


@dataclass(frozen=True)
class Lower:
    signals: Matrix | None = None
    approximate: Approximate | None = None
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
    region: Region | None = None
    poles: Poles | None = None
    lower: Lower | None = None
    equilibrium: Equilibrium | None = None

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
            return matrix(rows, len(rows[0]) if rows else 0)
    elif dataclasses.is_dataclass(kind) and isinstance(value, dict):
        names = {name.rstrip("_"): name for name in field_types(kind)}
        for key in value.keys() - names:
            raise Malformed(f"{where} has the unknown key {key!r}")
        given = {names[key]: convert(item, field_types(kind)[names[key]], key) for key, item in value.items()}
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
    return f"{decimal(x, UP):g}" if end(decimal(x, UP)) == x else f"{Decimal(x.numerator)}/{Decimal(x.denominator)}"


# ---- From the plant and the filter to the error system (certificate.md) ----

@dataclass(frozen=True)
class System:
    """E σx = A x + B d, with the output C x + D d."""
    E: Matrix
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix

    # With v = [x; d], the same is N σv = G v, with the output H v.
    @property
    def N(self) -> Matrix:
        return beside(self.E, self.B * 0)

    @property
    def G(self) -> Matrix:
        return beside(self.A, self.B)

    @property
    def H(self) -> Matrix:
        return beside(self.C, self.D)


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
    require(not given or (f == Filter(f.K, f.H, nonlinear=f.nonlinear) if f.K else f.Af and f.Bf and f.Cf and not f.H),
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
        G, N = part(lambda e: beside(e.A, e.B @ W)), part(lambda e: e.N)
        H, supply = part(lambda e: beside(e.C, e.D @ W)), part(lambda e: block_diagonal(e.E * 0, W * squared))
        require(negative(growth(G, N) + (H.T @ H - supply) * s), "the bounded real inequality fails")
    else:
        require(c.discrete or D.is_zero(), "white noise reaches the error directly")
        require(negative(growth(A, E) + C.T @ C * s), "the Gramian's inequality fails")
        variance = (B.T @ S @ B + D.T @ D * s).map(lambda m: diagonal([(m @ W).trace()]))
        require(negative(variance - scalar(squared) * s), "the variance is not below γ²")


def check_filter_stable(c: Certificate, f: System, P: Matrix) -> None:
    A = ordinary(f).A
    require(positive(P) and positive(P - A.T @ P @ A if c.discrete else -he(P @ A)),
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


def show_side(low: Fraction, high: Fraction) -> str:
    return f"{'[' if low else '('}{show(low)}, {show(high)}]"


def check_range(c: Certificate, r: Range) -> str:
    own = [g.eps for g in c.plant.fast]
    require(own and r.eps.shape in ((1, 2), (len(own), 2)) and r.eps.height <= 6,
            "eps needs one row [from, to], or one for each of at most 6 fast groups")
    require(all(0 <= low <= e <= high for (low, high), e in zip(r.eps.rows, own)), "the plant's ε is not in the box")
    check_tiling(r.eps.rows, [cell.eps for cell in r.cells])
    for cell in r.cells:
        check_range_cell(c, cell, own)
    sides = " x ".join(show_side(*side) for side in r.eps.rows)
    gain = bool(c.filter and c.filter.K)
    return f"for every eps in {sides}, {'with a filter that is told eps, ' if gain else ''}{claim(c, gain)}"


def check_range_cell(c: Certificate, cell: Cell, own: list[Fraction]) -> None:
    def error_at(eps: list[Fraction]) -> System:
        m = model(with_eps(c.plant, eps if len(eps) > 1 else [eps[0] * e / own[0] for e in own]))
        f = filter_system(m, c.filter)
        return error_system(m, f) if c.filter and c.filter.K else joint_system(m, ordinary(f))

    def negative(M: Polynomial, degree: int = cell.degree + 2) -> bool:
        strict = [tuple(degree * i for i in k) for k, eps in corners.items() if all(eps)]
        return all(positive(-m, strictly=k in strict) for k, m in M.bernstein([degree] * sides).items())

    sides = cell.eps.height
    require(0 <= cell.degree <= 16 and (cell.degree + 3) ** sides <= 4096, "a degree is past the limits")
    require(cell.divisor.height == 1, "divisor must have one row")
    corners = {k: [side[i] for side, i in zip(cell.eps.rows, k)] for k in indices([1] * sides)}
    errors = list(map(error_at, corners.values()))
    S = from_bernstein([cell.degree] * sides, cell.storage)
    s = from_bernstein([cell.degree] * sides, [diagonal([x]) for x in cell.divisor.rows[0]])
    require(S == S.T and positive(cell.storage[-1]), "storage must be symmetric, and at last positive definite")
    require(negative(-s, cell.degree), "a divisor is not positive")
    check_dissipation(c, lambda pick: from_bernstein([1] * sides, list(map(pick, errors))), model(c.plant).W,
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
        return matrix([[g.eps] for g in p.fast], 1)
    require(key in "A B C D E L W V N Bu Du".split() and getattr(p, key), f"the plant has no matrix {key}")
    return typing.cast(Matrix, getattr(p, key))


def with_entry(p: Plant, e: Entry, value: Fraction) -> Plant:
    m = entries_of(p, e.key).with_entry(e.row, e.column, value)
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
        require(X == X.T and positive(X.at([Fraction(0)] * len(box))),
                "a covariance is not symmetric, or not positive definite at the first corner of its cell")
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
    signals = lower.approximate.signals if lower.approximate else None
    witnesses = [m for m in (signals, lower.signals, lower.covariance, lower.feedthrough, lower.growing, lower.modes)
                 if m]
    require(len(witnesses) == 1, "lower needs exactly one witness")
    X, signals, of_states = witnesses[0], signals or lower.signals, lower.growing or lower.modes
    require(of_states or c.objective == ("hinf" if signals else "h2"), "the witness is not of this objective")
    require(lower.gamma and lower.gamma > 0 if signals or lower.covariance else lower.gamma is None,
            "a witness of a level, and no other, needs a positive gamma")
    require(lower.rate is None or lower.growing and lower.rate >= 0, "rate needs growing, and must not be negative")
    require(not lower.own or lower.of_filter and of_states, "own needs of_filter, and modes or growing")

    s, sensors, filters_modes = lower_subject(c, lower)
    if of_states:
        s, sensors = replace(s, B=s.B.columns(0, 0), D=s.D.columns(0, 0)), sensors.columns(0, s.A.width)
    unseen = above(sensors, kernel(s.E.T).T @ s.G)
    require((unseen @ (beside(X, lower.approximate.steering) if lower.approximate else X)).is_zero(),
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
        require(not c.discrete and (s.N @ X).is_zero() and not (s.H @ X).is_zero(), "no white noise reaches the error")
        return fails(" with a finite H2 norm")
    if not lower.gamma:
        require(X == X.T and (s.H @ X @ s.H.T).trace() > 0, "the output does not see the witness")
        require(positive(growth_of(s, X, c.discrete) - s.E @ X @ s.E.T * (lower.rate or 0), False), "nothing grows")
        return fails("")

    predictors, T, W = c.discrete and not lower.of_filter and not lower.current, zeros(0, s.A.height), model(c.plant).W
    if predictors:
        Q = kernel((s.C @ kernel(s.E)).T)  # a basis of the complement of L·ker E
        T = solve(s.E.T, (Q @ solve(Q.T @ Q, Q.T) @ s.C).T).T
    if lower.approximate:
        check_approximate(s, lower.approximate, T, W, lower.gamma, c.discrete)
    else:
        check_level(s, X @ X.T if signals else X, T, W, lower.gamma, c)
    return fails(f" with an {NORMS[c.objective]} norm below {show(lower.gamma)}",
                 "one-step predictor" if predictors else "filter")


def growth_of(s: System, Z: Matrix, discrete: bool) -> Matrix:
    return s.G @ Z @ s.G.T - s.N @ Z @ s.N.T if discrete else he(s.G @ Z @ s.N.T)


def check_level(s: System, Z: Matrix, T: Matrix, W: Matrix, gamma: Fraction, c: Certificate) -> None:
    require(Z == Z.T, "the witness is not symmetric")
    growth, noise = growth_of(s, Z, c.discrete), Z.columns(s.A.width)
    strength = (s.H @ Z @ s.H.T).trace() + (T @ growth @ T.T).trace()
    Zdd, cross = noise.T.columns(s.A.width), -s.N @ noise
    if c.objective == "hinf":
        require(positive(growth, strictly=False), "the signals shrink")
        require(strength > 0 and strength >= gamma ** 2 * solve(W, Zdd).trace(), "the signals' gain is below gamma")
    else:
        require(positive(above(beside(growth, cross), beside(cross.T, W - Zdd if c.discrete else W)), strictly=False),
                "the noise cannot sustain the covariance")
        require(strength >= gamma ** 2, "the variance is below γ²")


def check_approximate(s: System, a: Approximate, T: Matrix, W: Matrix, gamma: Fraction, discrete: bool) -> None:
    """certificate-approximate.md"""
    Y, S, U, P = a.signals, a.motion, a.steering, a.storage
    cost = block_diagonal(s.E * 0, solve(W, identity(W.height)) * gamma ** 2)
    GY, HY, HU, NU = s.G @ Y, s.H @ Y, s.H @ U, s.N @ U
    start = identity(S.height) - S @ S.T if discrete else -he(S)
    require(S.shape == (Y.width, Y.width) and positive(start), "the signals do not die away into the past")
    require(a.rate > 0 and positive(P) and rank(NU) == U.width, "rate, storage or steering is degenerate")
    M, Q = solve(NU, s.G @ U), solve(NU, GY @ S - s.N @ Y if discrete else GY + s.N @ Y @ S)
    fall = P - M.T @ P @ M * (1 + a.rate) if discrete else -he(P @ M) - P * a.rate
    require(positive(fall - HU.T @ HU - U.T @ cost @ U), "storage does not bound the correction")
    correction = (Q.T @ P @ Q).trace() * (1 / a.rate + discrete)
    strength, supply = (HY @ HY.T).trace() + (T @ GY @ start @ (T @ GY).T).trace(), (Y.T @ cost @ Y).trace()
    require(strength > supply and (strength - supply) ** 2 > 4 * correction * (strength + supply),
            "the corrected signals' gain may be below gamma")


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
        seen = matrix(list(echelon(above(s.C @ V, seen @ M)).values()), V.width)
    return not decays(solve(seen.T, (seen @ M).T), discrete)


# ---- Poles (certificate-poles.md) ----

def keeps(p: Poles, real: Interval, imaginary_squared: Interval, discrete: bool) -> list[bool | None]:
    """For each limit: True if all such poles keep it, False if all break it, and None if that is not shown."""
    def at_most(x: Interval, limit: Fraction | int) -> bool | None:
        return True if x.high <= limit else False if x.low > limit else None

    size = real ** 2 + imaginary_squared
    findings = [] if p.radius is None else [at_most(size, p.radius ** 2)]
    if discrete and p.sample_time:
        heights = power(imaginary_squared, Fraction(1, 2))
        angles = [angle(x, y) for x in real.finite_ends() for y in heights.finite_ends() if x or y] or [exactly(0)]
        rate = exactly(1 / p.sample_time)
        real = log(size) * HALF * rate if size.high else Interval(-INFINITY, -INFINITY)
        imaginary_squared = (reduce(or_, angles) * rate) ** 2
    if p.decay is not None:
        findings.append(at_most(real, -p.decay))
    if p.fastest is not None:
        findings.append(at_most(real ** 2 + imaginary_squared, p.fastest ** 2))
    if p.damping is not None:
        left = Interval(min(real.low, Fraction(0)), min(real.high, Fraction(0)))
        sector = at_most(exactly(p.damping ** 2) * imaginary_squared - exactly(1 - p.damping ** 2) * left ** 2, 0)
        findings.append(False if real.low > 0 or sector is False else True if real.high <= 0 and sector else None)
    return findings


def angle(x: Fraction, y: Fraction) -> Interval:
    """The angle of x + jy, for y ≥ 0."""
    return arctangent(y / x) if x > 0 else PI - arctangent(y / -x) if x else PI * HALF


def check_poles(c: Certificate, p: Poles) -> str:
    limits = {name: x for name in ("decay", "fastest", "damping", "radius") if (x := getattr(p, name)) is not None}
    require(limits and min(limits.values()) >= 0 and p.fastest != 0 and max(p.damping or 0, p.radius or 0) <= 1,
            "the limits are missing or out of range")
    require((p.sample_time > 0 if p.sample_time is not None else list(limits) == ["radius"]) if c.discrete
            else p.sample_time is None and p.radius is None, "the limits do not suit the time")
    words = ", ".join(f"{name} {show(x)}" for name, x in limits.items())
    words += f" at the sample time {show(p.sample_time)}" if p.sample_time else ""
    require(p.finding in ("kept", "broken", "fixed", "contradictory"), "finding is none of the four")
    if p.finding == "contradictory":
        require(p.fastest and ((p.decay or 0) > p.fastest or p.radius is not None and p.sample_time
                               and p.radius < exp(exactly(-p.fastest * p.sample_time)).low), "the limits can be kept")
        return f"no pole keeps {words}"
    require(bool(p.centres) == bool(p.basis) == (p.distance is not None), "centres, basis and distance come together")
    require(p.finding == "kept" or not p.exact, "exact is only for kept")

    m = model(c.plant)
    s = m if p.finding == "fixed" else ordinary(filter_system(m, c.filter))
    n, reach = s.A.height, p.distance or Fraction(0)
    require(all(rows.width == 2 and 0 < rows.height <= n for rows in (p.centres, p.exact) if rows) and reach >= 0,
            "centres and exact need rows of two, and distance must not be negative")
    X, centres = p.basis or zeros(n, 0), p.centres.rows if p.centres else []
    blocks = [matrix([[a, b], [-b, a]], 2) if b else diagonal([a]) for a, b in centres]
    S = s.E @ X
    R = s.A @ X - S @ reduce(block_diagonal, blocks, zeros(0, 0))
    require(rank(S) == X.width and positive(S @ S.T * reach ** 2 - R @ R.T, strictly=False), "the discs miss the poles")
    if p.finding != "kept":
        require(p.finding == "broken" or (s.C @ X).is_zero(), "the sensors see the modes")
        near = within(2 * X.width * reach)
        require(any(False in keeps(p, exactly(a) + near, (exactly(b) + near) ** 2, c.discrete) for a, b in centres),
                "no pole is shown to break a limit")
        return f"a pole of the filter breaks {words}" if p.finding == "broken" else f"no observer keeps {words}"

    for a, b in centres:
        is_real = b == 0 and sum((a - x) ** 2 + y ** 2 <= 4 * reach ** 2 for x, y in centres) == 1
        height = exactly(0) if is_real else exactly(b) + within(reach)
        require(all(keeps(p, exactly(a) + within(reach), height ** 2, c.discrete)), "a disc may break a limit")
    Q = identity(n)
    for a, squared in p.exact.rows if p.exact else []:
        require(squared >= 0 and all(keeps(p, exactly(a), exactly(squared), c.discrete)), "a pole breaks a limit")
        shifted = s.A - identity(n) * a
        Q @= shifted @ shifted + identity(n) * squared if squared else shifted
    solve(X, Q, "some poles are not accounted for")
    return f"every pole of the filter keeps {words}"


# ---- Nonlinear plants (certificate-region.md) ----

NEAR = within(Fraction(1, 2 ** 40))
Quantities = list[tuple[Sum, Matrix]]  # A matrix of expressions, as the sum of each Sum times its Matrix.


def quantities(table: Sequence[Sequence[Sum]]) -> Quantities:
    by_monomial: dict[Monomial, Matrix] = {}
    for i, row in enumerate(table):
        for j, u in enumerate(row):
            for monomial, c in u.terms:
                by_monomial[monomial] = by_monomial.get(monomial, zeros(len(table), len(row))).with_entry(i, j, c)
    result = [(summand(1), by_monomial.pop((), zeros(len(table), len(table[0]))))]
    for monomial, m in by_monomial.items():
        first = next(x for row in m.rows for x in row if x)
        u, unit = Sum(((monomial, first),)), m * (1 / first)
        k = next((k for k in range(1, len(result)) if result[k][1] == unit), len(result))
        result[k:k + 1] = [(u + result[k][0] if k < len(result) else u, unit)]
    return result


def quantities_by_entry(table: Sequence[Sequence[Sum]]) -> Quantities:
    """The coarser choice: each entry less its constant, scaled so that multiples of one sum are the same sum."""
    found = {summand(1): zeros(len(table), len(table[0]))}
    for i, row in enumerate(table):
        for j, u in enumerate(row):
            varying = Sum(tuple(term for term in u.terms if term[0]))
            for part in (u - varying, varying):
                if part.terms:
                    first = part.terms[0][1]
                    unit = part * summand(1 / first)
                    found[unit] = found.get(unit, zeros(len(table), len(row))).with_entry(i, j, first)
    return list(found.items())


def corners_and_rays(table: Quantities, ranges: Callable[[Sum], Interval]) -> tuple[list[Matrix], list[Matrix]]:
    corners, rays = [table[0][1]], []
    for u, m in table[1:]:
        x = ranges(u)
        corners = [corner + m * value for corner in corners for value in x.finite_ends() or [Fraction(0)]]
        rays += [m] * (x.high == INFINITY) + [-m] * (x.low == -INFINITY)
        require(len(corners) <= 2 ** 18, "there are too many corners")
    return corners, rays


def cut_up(box: Sides, cuts: Sequence[Cut]) -> list[Sides]:
    cells = [box]
    for cut in cuts:
        require(0 <= cut.cell < len(cells) and cut.variable in box, "a cut names no cell or no variable")
        cell, side = cells[cut.cell], cells[cut.cell][cut.variable]
        require(side.low < cut.at < side.high, "a cut misses its cell")
        cells[cut.cell] = cell | {cut.variable: Interval(side.low, cut.at)}
        cells.append(cell | {cut.variable: Interval(cut.at, side.high)})
    return cells


def check_smooth(e: Expression, values: Values, sides: Sides, value_only: bool = False) -> None:
    """Step 1, for every term of the expression. A gain on a region needs only a value."""
    if isinstance(e, Apply):
        for argument in e.arguments:
            check_smooth(argument, values, sides, value_only)
        a, b = expand(e.arguments[0], values), expand(e.arguments[-1], values)
        x, r = range_of(b if e.name == "/" else call("cos", a) if e.name == "tan" else a, sides), b.number()
        if e.name == "^" and r is not None:
            smooth = (r >= 1 or r > 0 and value_only or 0 not in x) and (r.denominator % 2 == 1 or x.low >= 0)
        elif value_only and e.name in ("sqrt", "sign"):
            smooth = e.name == "sign" or x.low >= 0
        elif e.name in ("^", "log", "log10", "sqrt"):
            smooth = x.low > 0
        else:
            smooth = abs(x).high < 1 if e.name in ("asin", "acos") else e.name not in ("/", "tan", "sign") or 0 not in x
        require(smooth, f"a term with {e.name} may not be smooth on the region")


def is_periodic(u: Sum, name: str, in_angle: bool = False) -> bool:
    return all(in_angle and monomial == ((Atom(name), 1),) and c.denominator == 1
               or all(is_periodic(a.argument[0], name, a.name in ("sin", "cos", "tan")) if a.argument
                      else a.name != name for a, _ in monomial)
               for monomial, c in u.terms)


def side_of(b: Bounds | Input) -> Interval:
    return Interval(-INFINITY if b.from_ is None else b.from_, INFINITY if b.to is None else b.to)


class NonlinearPlant:
    """The equations of a plant and of its observer, with the right sizes and names."""

    def __init__(self, c: Certificate) -> None:
        q, p, given = c.plant.equations, c.plant, c.filter or Filter()
        if not q:
            raise Invalid("the plant has no equations")
        n, sensors, signals, own = p.A.height, p.C.height, (p.L or p.A).height, given.nonlinear or NonlinearFilter()
        require(list(map(len, (q.states, q.f, q.at, q.region, q.noises, q.h, q.z)))
                == [n, n, n, n, p.B.width, sensors, signals], "the equations do not have the sizes of the matrices")
        names = [*q.states, *q.noises, *(each.name for each in q.parameters), *(u.name for u in q.inputs)]
        require(len({"pi", *names}) > len(names) and all(map(str.isidentifier, names)), "a name is repeated or bad")
        require(not c.filter or given.K and not given.H, "the filter must be a gain with no H")
        require(not own.reduced or p.slow, "a reduced filter needs slow and fast states")
        require(not ((q.parameters or own.reduced) and (p.Bu or p.Du or q.inputs)), "the known input would not cancel")
        self.c, self.states, self.noises, self.reduced = c, q.states, q.noises, own.reduced
        self.rows = list(map(parse, q.f + q.h + q.z))
        self.f, self.h, self.z = self.rows[:n], self.rows[n:n + sensors], self.rows[n + sensors:]
        self.region = {x: side_of(bounds) for x, bounds in zip(q.states, q.region)}
        require(c.objective != "h2" or all(b == Bounds() for b in q.region), "h2 needs the whole space as its region")
        self.inputs = {u.name: side_of(u) for u in q.inputs}
        require(all(len(q.inputs) in (0, m.width) for m in (p.Bu, p.Du) if m), "the inputs do not match Bu or Du")
        require(all(u.at in side_of(u) for u in q.inputs), "an input's range does not hold its at")
        require(all(side.low < side.high for side in self.region.values()), "a side of the region is empty")
        self.ranges = {each.name: Interval(*box_of([each])[0]) for each in q.parameters}
        self.measurements = [f"y[{i + 1}]" for i in range(sensors)]
        self.gain: list[list[Expression]] = [list(row) for row in (given.K or zeros(n, sensors)).rows]
        if own.entries is not None:
            self.gain = [list(map(parse, row)) for row in own.entries]
            require(list(map(len, self.gain)) == [sensors] * n, "entries must have the shape of K")

        self.named = {name: summand(name) for name in names}
        self.quiet = {w: Sum() for w in q.noises} | {u: summand(u) for u in self.inputs}
        self.resting = self.quiet | {u.name: summand(u.at) for u in q.inputs}
        self.nominal = {each.name: summand(each.value) for each in q.parameters}
        self.changed = {name: value + summand(name + "[change]") for name, value in self.nominal.items()}
        self.at = {x: expand(parse(text), {}) for x, text in zip(q.states, q.at)}
        self.gain_at(self.copy(""), {y: summand(y) for y in self.measurements})
        for e in self.rows:
            expand(e, self.copy("") | self.changed if e in self.z else self.named)

    def copy(self, tag: str) -> Values:
        return {x: summand(x + tag) for x in self.states}

    def gain_at(self, estimate: Values, measured: Values) -> list[list[Sum]]:
        return [[expand(e, estimate | measured) for e in row] for row in self.gain]

    def slopes(self, by: Sequence[str], values: Values, corners: Iterator[int] | None = None) -> list[list[Sum]]:
        return [[slope(e, name, values, corners) for name in by] for e in self.rows]

    def drift(self, values: Values, by: str | None = None) -> list[Sum]:
        """What is zero at rest, or its derivative by a state."""
        p, n = self.c.plant, len(self.states)
        x = [summand(name == by) if by else values[name] for name in self.states]
        held = {"fast": diagonal([i >= p.slow for i in range(n)]), "euler": diagonal([i < p.slow for i in range(n)])}
        E = held.get(p.sampling, p.E or identity(n)) * self.c.discrete
        rows = [(slope(f, by, values) if by else expand(f, values)) - combination(row, x)
                for f, row in zip(self.f, E.rows)]
        return rows + x[p.slow:] * (p.sampling == "slow")

    def check_rests(self, parameters: Values) -> None:
        values, nominal = self.at | self.resting | parameters, self.at | self.resting | self.nominal
        require(all(u == Sum() for u in self.drift(values))
                and all(expand(e, values) == expand(e, nominal) for e in self.h + self.z), "the plant does not rest")

    def check_inside(self, box: Sides) -> None:
        require(all(box[x] | side == side for x, side in self.region.items()), "the point is not in the region")

    def neighbourhood(self, radii: Sequence[Fraction]) -> Sides:
        """A box around `at` inside the region, on which the plant and the gain are smooth."""
        box = {x: range_of(u, {}) + within(r) + NEAR for (x, u), r in zip(self.at.items(), radii)}
        box |= {w: NEAR for w in self.noises} | {u: range_of(self.resting[u], {}) for u in self.inputs}
        self.check_inside(box)
        require(not self.reduced, "a reduced filter cannot be refuted at an equilibrium")
        values = self.named | self.nominal | {y: summand(y) for y in self.measurements}
        box |= {y: range_of(expand(h, values), box) + NEAR for y, h in zip(self.measurements, self.h)}
        for e in self.rows + [e for row in self.gain for e in row]:
            check_smooth(e, values, box)
        return box

    def table(self, parameters: Values, joint: bool, by_entry: bool = False) -> tuple[Quantities, Quantities]:
        """Step 3: the blocks of slopes side by side, and K."""
        blocks = [self.slopes(self.states, self.copy("[between]") | self.quiet | self.nominal),
                  self.slopes(self.noises, self.named | parameters)]
        if joint:
            blocks += [self.slopes(self.states, self.copy("[plant]") | self.quiet | each)
                       for each in (parameters, self.nominal)]
        split = quantities_by_entry if by_entry else quantities
        return (split([sum(rows, []) for rows in zip(*blocks)]),
                split(self.gain_at(self.copy("[estimate]"), {y: summand(y) for y in self.measurements})))

    def copies(self, box: Sides) -> Sides:
        return box | {x + tag: box[x] for x in self.states for tag in ("[between]", "[plant]", "[estimate]")}

    def block(self, p: Plant, slopes: Matrix, first: int = 0) -> Plant:
        """The linear plant whose A, C and L start at that column of the slopes."""
        n, sensors = p.C.T.shape
        x, w = slopes.columns(first, first + n), slopes.columns(n, n + p.B.width)
        f, h = range(n), range(n, n + sensors)
        return replace(p, A=x.take(f), B=w.take(f), C=x.take(h), D=w.take(h), L=x.take(range(h.stop, x.height)))

    def error(self, p: Plant, slopes: Matrix, gain: Matrix) -> tuple[System, Matrix]:
        """Step 5: the error system, and the two parts of its B side by side."""
        m, n = model(self.block(p, slopes)), p.A.height
        K, none = m.input_scale @ gain, zeros(m.L.height, m.B.width)
        if slopes.width == n + p.B.width:
            return System(m.E, m.A - K @ m.C, m.B - K @ m.D, m.L, none), beside(m.B, K)
        true, nominal = (model(self.block(p, slopes, slopes.width - k * n)) for k in (2, 1))
        moving = diagonal([i < p.slow or not self.reduced for i in range(n)])
        held = (m.E - moving @ m.E) * self.c.discrete
        A = above(beside(true.A, m.E * 0),
                  beside(moving @ true.A - (nominal.A - held) - K @ (true.C - nominal.C), m.A - held - K @ m.C))
        B, K = above(m.B, moving @ m.B), above(K * 0, K)
        E, C = block_diagonal(m.E, moving @ m.E), beside(true.L - nominal.L, m.L)
        return System(E, A, B - K @ m.D, C, none), beside(B, K)


def combination(weights: Sequence[Fraction], parts: Sequence[Sum]) -> Sum:
    return sum((summand(w) * u for w, u in zip(weights, parts)), Sum())


def check_region(c: Certificate, r: Region) -> str:
    plant, unbounded = NonlinearPlant(c), Interval()
    require(c.filter, "there is no filter")
    box = plant.region | plant.inputs | {name: unbounded for name in [*plant.noises, *plant.measurements]}
    for cell in cut_up(box | plant.ranges, r.smooth_cuts):
        for e in plant.rows:
            check_smooth(e, plant.named, cell)
        for e in (e for row in plant.gain for e in row):
            check_smooth(e, {name: summand(name) for name in cell}, cell, value_only=True)

    calm = plant.copy("") | plant.quiet
    joint = plant.reduced or any(expand(e, calm | plant.changed) != expand(e, calm | plant.nominal) for e in plant.rows)
    if joint:
        plant.check_inside({x: range_of(u, {}) for x, u in plant.at.items()})
        plant.check_rests(plant.changed)
    scaled = plant.states[c.plant.slow:] if c.plant.sampling == "slow" else ()
    for f, x in product(plant.f, scaled):
        factor = slope(f, x, plant.named)
        require(not factor.variables() and x not in (expand(f, plant.named) - factor * summand(x)).variables(),
                "f is not linear in the fast states")

    slopes, gain = plant.table(plant.changed, joint, r.by_entry)
    sums = [u for u, _ in slopes + gain]
    require(c.objective != "h2" or not any(u.variables() & {*plant.noises, *plant.measurements} for u in sums),
            "h2 needs slopes and a gain that are free of the noise")
    box = plant.copies(box)
    box |= {name + "[change]": side - range_of(plant.nominal[name], {}) for name, side in plant.ranges.items()}
    require(all(name in box and all(is_periodic(u, name) for u in sums) for name in r.periodic), "it is not periodic")
    require(r.pieces == 0 or 0 < r.pieces <= 64 and not r.periodic
            and not any(cut.variable.endswith("[between]") for cut in r.cuts), "pieces cannot be used here")

    checks = [(c.objective, each) for each in r.storage]
    checks += [("stability", r.decay_storage)] if r.decay_storage else []
    span, steep = check_eps_spans(c, r), False
    for cell in cut_up(box | {name: within(Fraction(13, 4)) for name in r.periodic}, r.cuts):
        pieces = [cell | {x + "[between]": segment(cell[x + "[estimate]"], cell[x], k, r.pieces) for x in plant.states}
                  for k in range(r.pieces)] or [cell]
        share = exactly(Fraction(1, len(pieces)))
        corners, rays = corners_and_rays(slopes, lambda u: reduce(add, (range_of(u, part) * share for part in pieces)))
        gains, gain_rays = corners_and_rays(gain, lambda u: range_of(u, cell))
        require(not gain_rays, "the gain is not bounded on the region")
        steep = steep or any(steepens(plant, corners[0], R, K) for R, K in product(rays, gains))
        for (objective, storage), T, K in product(checks, corners, gains):
            check_corner(lambda table: forms(plant, objective, storage, table, K), T, rays, storage)

    sides = [f"{x} in [{show_end(side.low)}, {show_end(side.high)}]"
             for x, side in plant.region.items() if side != unbounded]
    where = f"while the state and its estimate keep {' and '.join(sides)}" if sides else "from every state"
    every = "".join(f"for {name} in [{show_end(x.low)}, {show_end(x.high)}], "
                    for name, x in (plant.ranges | plant.inputs).items() if x != unbounded)
    caveat = "; only the differential part of the error is proved to fall exponentially" if steep else ""
    return f"{span}{every}{where}, {claim(c, any_input=True)}{caveat}"


def steepens(plant: NonlinearPlant, corner: Matrix, ray: Matrix, gain: Matrix) -> bool:
    """Whether the ray makes an algebraic equation depend on the differential states ever more steeply."""
    here, further = (plant.error(plant.c.plant, slopes, gain)[0] for slopes in (corner, corner + ray))
    return not (kernel(here.E.T).T @ (further.A - here.A) @ here.E.T).is_zero()


def show_end(x: End) -> str:
    return show(x) if isinstance(x, Fraction) else str(x)


def segment(start: Interval, stop: Interval, k: int, pieces: int) -> Interval:
    first, last = (start * exactly(1 - t) + stop * exactly(t) for t in (Fraction(k, pieces), Fraction(k + 1, pieces)))
    return first | last


def check_eps_spans(c: Certificate, r: Region) -> str:
    """Step 7: the ranges of ε join up. It returns their span in words."""
    require(not r.decay_storage or not (r.decay_storage.eps or r.decay_storage.P_over_eps), "decay_storage has no eps")
    if len(r.storage) == 1 and not (r.storage[0].eps or r.storage[0].P_over_eps):
        return ""
    spans = [s.eps.rows[0] for s in r.storage if s.eps and s.eps.shape == (1, 2) and s.P_over_eps]
    require(c.plant.fast and 0 < len(spans) == len(r.storage) and all(0 <= a < b for a, b in spans)
            and all(one[1] == other[0] for one, other in pairwise(spans))
            and spans[0][0] <= c.plant.fast[0].eps <= spans[-1][1], "the ranges of eps do not join up around its own")
    return f"for every eps in {show_side(spans[0][0], spans[-1][1])}, with a filter that is told eps, "


def forms(plant: NonlinearPlant, objective: str, storage: Storage, slopes: Matrix, gain: Matrix) -> list[Polynomial]:
    """Step 5, as polynomials along the storage's range of ε if it has one."""
    c, p, ends = plant.c, plant.c.plant, storage.eps.rows[0] if storage.eps else []
    own, entering = plant.error(p, slopes, gain)
    errors = [plant.error(with_eps(p, (e * g.eps / p.fast[0].eps for g in p.fast)), slopes, gain)[0] for e in ends]

    def part(pick: Callable[[System], Matrix]) -> Polynomial:
        return from_bernstein([1], list(map(pick, errors))) if ends else constant(pick(own))

    kept, U, W = constant(identity(own.E.height).take(echelon(own.E.T))), kernel(own.E.T).T, model(p).W
    s = from_bernstein([1], [diagonal([e]) for e in ends]) if ends else scalar(1)
    P1 = storage.P_over_eps or storage.P * 0
    require(positive(P1, strictly=False) and positive(storage.P * (ends[1] if ends else 1) + P1), "P is not positive")
    P = kept.T @ (constant(storage.P) * s + constant(P1)) @ kept
    shape = own.A.height + (W.height if objective == "hinf" else 0), U.height
    G = storage.multiplier or zeros(*shape)
    require(G.shape == shape, "multiplier has the wrong size")

    def change(M: Polynomial, N: Polynomial) -> Polynomial:
        half = constant(G.take(range(M.shape[1])) @ U) @ M * s
        if c.discrete:
            return half + half.T + M.T @ P @ M - N.T @ P @ N
        half += N.T @ P @ M
        return half + half.T

    E, A, B, C, _ = map(part, EABCD)
    squared, result = (c.gamma or 0) ** 2, []
    if objective == "hinf":
        H, cost = part(lambda e: e.H), block_diagonal(own.E * 0, solve(W, identity(W.height)) * squared)
        result = [change(part(lambda e: e.G), part(lambda e: e.N)) + (H.T @ H - constant(cost)) * s]
    if objective == "h2":
        require((U @ entering).is_zero(), "white noise enters an algebraic equation")
        variance = (B.T @ P @ B).map(lambda m: diagonal([(m @ W).trace()]))
        result = [change(A, E) + C.T @ C * s, variance - scalar(squared) * s]
    require(storage.decay is None or storage.decay > 0 and (storage.decay <= 1 or not c.discrete),
            "decay is out of range")
    if storage.decay or not result:
        result.append(change(A, E) + E.T @ P @ E * scalar(storage.decay or 0))
    return result


def check_corner(forms_at: Callable[[Matrix], list[Polynomial]], T: Matrix, rays: list[Matrix],
                 storage: Storage) -> None:
    """Step 6."""
    degree = 3 if storage.eps else 0
    strict = (degree,) if storage.eps and storage.eps.rows[0][0] == 0 else (0, degree)
    here = forms_at(T)
    require(all(positive(-m, k[0] in strict) for Q in here for k, m in Q.bernstein([degree]).items()),
            "an inequality fails at a corner of the slopes")
    for R in rays:
        for Q, ahead, behind in zip(here, forms_at(T + R), forms_at(T - R)):
            fall = Q - ahead
            require(fall == behind - Q and all(positive(m, False) for m in fall.bernstein([degree]).values()),
                    "an inequality fails along an unbounded slope")


def check_linearisation(c: Certificate) -> None:
    """The plant's matrices and the filter's gain are those of the equations at an equilibrium."""
    def numbers(table: list[list[Sum]]) -> Matrix:
        (_, fixed), *rest = quantities(table)
        require(not rest, "a slope at the equilibrium is not rational")
        return fixed

    plant, p = NonlinearPlant(c), c.plant
    plant.neighbourhood([Fraction(0)] * p.A.height)
    plant.check_rests(plant.nominal)
    values = plant.at | plant.resting | plant.nominal
    linear = plant.block(p, numbers(plant.slopes(plant.states + plant.noises, values, count())))
    require(whole_model(linear) == whole_model(p), "the matrices are not the slopes at the equilibrium")
    K = numbers(plant.gain_at(plant.at, {y: expand(h, values) for y, h in zip(plant.measurements, plant.h)}))
    require(not c.filter or K == c.filter.K, "K is not the gain at the equilibrium")


def check_krawczyk(plant: NonlinearPlant, radii: list[Fraction], inverse: Matrix | None, box: Sides) -> None:
    """An equilibrium lies within the radii."""
    free = {x: r for x, r in zip(plant.states, radii) if r}
    centre = plant.at | plant.resting | plant.nominal
    values = centre | {x: summand(x) for x in free}
    left = [i for i, u in enumerate(plant.drift(values)) if u.terms]
    Y = inverse or zeros(0, 0)
    require(len(left) == len(free) and Y.shape == (len(free), len(free)), "each free state needs one equation")
    residual, columns = plant.drift(centre), {x: plant.drift(values, x) for x in free}
    for row, (x, radius) in zip(Y.rows, free.items()):
        reach = abs(range_of(combination(row, [residual[i] for i in left]), box))
        for name, column in columns.items():
            contraction = summand(name == x) - combination(row, [column[i] for i in left])
            reach += range_of(contraction, box) * within(free[name])
        require(reach.high < radius, "no equilibrium is shown to lie within the radius")


def check_equilibrium(c: Certificate, q: Equilibrium) -> str:
    if q.moments:
        return check_moments(replace(c, filter=None), q, q.moments)
    if not q.P:
        raise Invalid("equilibrium needs P or moments")
    plant, p, P, W = NonlinearPlant(c), c.plant, q.P, model(c.plant).W
    require(c.filter and p.sampling != "slow" and q.radius.shape == (1, p.A.height), "equilibrium does not apply")
    require(P == P.T and (q.gamma is None or q.gamma > 0 and c.objective != "stability"), "P or gamma is wrong")
    sinusoid = bool(q.gamma) and c.objective == "hinf"
    require(bool(q.rotation) == bool(q.input) == sinusoid, "rotation and input go with a level of hinf")
    box = plant.neighbourhood(q.radius.rows[0])
    check_krawczyk(plant, q.radius.rows[0], q.inverse, box)
    (corners, rays), (gains, gain_rays) = (corners_and_rays(table, lambda u: range_of(u, plant.copies(box)))
                                           for table in plant.table(plant.nominal, joint=False))
    require(not rays + gain_rays, "a slope is not bounded")

    def system(slopes: Matrix, gain: Matrix) -> System:
        s = plant.error(p, slopes, gain)[0]
        require(rank(s.E) == s.E.height, "E is singular")
        s, S, R = ordinary(s), q.rotation, q.input
        if not (S and R):
            return s
        require(R.width > 0 and (S.T @ S == identity(S.height) if c.discrete else he(S).is_zero()), "it is no rotation")
        return replace(s, A=above(beside(s.A, s.B @ R), beside(zeros(S.height, s.A.width), S)),
                       B=beside(s.B.T * 0, R), C=beside(s.C, zeros(s.C.height, S.height)))

    size, first = sum((abs(x) for row in P.rows for x in row), Fraction(0)), system(corners[0], gains[0])
    for s in (system(T, K) for T, K in product(corners, gains)):
        dA, dB, dC = s.A - first.A, s.B - first.B, s.C - first.C
        form = (s.A.T @ P @ s.A - P if c.discrete else he(P @ s.A)) + dA.T @ dA * size
        if q.gamma:
            form += dC.T @ dC - s.C.T @ s.C
            if sinusoid:
                form += s.B.T @ solve(W, s.B) * q.gamma ** 2
            else:
                require(q.gamma ** 2 + ((s.B.T @ P @ s.B + dB.T @ dB * size) @ W).trace() <= 0, "the variance is lower")
        require(positive(-form) and (q.gamma or not positive(P, strictly=False)), "the inequality fails")
    level = f" with an {NORMS[c.objective]} norm below {show(q.gamma)}" if q.gamma else ""
    return f"at an equilibrium in the region, the filter's error is not stable{level}"


@dataclass(frozen=True)
class Enclosure:
    """The matrices whose entries are within radius of centre."""
    centre: Matrix
    radius: Matrix

    def map(self, rearrange: Callable[[Matrix], Matrix]) -> Enclosure:
        return Enclosure(rearrange(self.centre), rearrange(self.radius))

    @property
    def T(self) -> Enclosure:
        return self.map(lambda m: m.T)

    def __add__(self, other: Enclosure) -> Enclosure:
        return Enclosure(self.centre + other.centre, self.radius + other.radius)

    def __neg__(self) -> Enclosure:
        return Enclosure(-self.centre, self.radius)

    def __matmul__(self, other: Enclosure) -> Enclosure:
        return Enclosure(self.centre @ other.centre,
                         abs(self.centre) @ other.radius + self.radius @ (abs(other.centre) + other.radius))

    def above(self, other: Enclosure) -> Enclosure:
        return Enclosure(above(self.centre, other.centre), above(self.radius, other.radius))

    def beside(self, other: Enclosure) -> Enclosure:
        return self.T.above(other.T).T

    def trace(self) -> Interval:
        return exactly(self.centre.trace()) + within(self.radius.trace())

    def positive(self) -> bool:
        """Whether every symmetric member is positive definite."""
        centre, radius = he(self.centre), he(self.radius)
        t = [Fraction(2) ** (row[i].bit_length() // 2) for i, row in enumerate(centre.top)]
        reach = [sum((r * own / other for r, other in zip(row, t)), Fraction(0)) for row, own in zip(radius.rows, t)]
        return positive(centre - diagonal(reach))


def known(m: Matrix) -> Enclosure:
    return Enclosure(m, m * 0)


def has_corner(e: Expression, values: Values, sides: Sides) -> bool:
    return isinstance(e, Apply) and (any(has_corner(argument, values, sides) for argument in e.arguments)
                                     or e.name == "abs" and 0 in range_of(expand(e.arguments[0], values), sides))


def enclosed_linearisation(c: Certificate, q: Equilibrium) -> tuple[Enclosure, Enclosure, Enclosure]:
    """Steps 1 and 2 for moments: [A B], [C D] and L, with a column for each entry of w."""
    plant, p = NonlinearPlant(c), c.plant
    box = plant.neighbourhood(q.radius.rows[0])
    check_krawczyk(plant, q.radius.rows[0], q.inverse, box)
    require(not any(has_corner(e, plant.named | plant.nominal, box) for e in plant.rows), "abs has a corner in the box")
    (_, centre), *rest = plant.table(plant.nominal, joint=False)[0]
    radius = centre * 0
    for u, m in rest:
        x = range_of(u, plant.copies(box))
        require(x.is_bounded(), "a slope is not bounded")
        centre, radius = centre + m * Fraction((x.high + x.low) / 2), radius + abs(m) * Fraction((x.high - x.low) / 2)
    # Putting in ε adds constants, and multiplies by numbers that are not negative.
    middle, wide, none = (whole_model(replace(plant.block(p, m), V=None)) for m in (centre, radius, radius * 0))
    return Enclosure(middle.G, wide.G - none.G), Enclosure(middle.H, wide.H), Enclosure(middle.L, wide.L)


def check_moments(c: Certificate, q: Equilibrium, moments: Matrix) -> str:
    p, whole, n = c.plant, whole_model(c.plant), c.plant.A.height
    gamma, W, states = q.gamma or Fraction(0), whole.W, identity(n + p.B.width).take(range(n))
    require(gamma > 0 and c.objective != "stability" and not (q.P or q.rotation or q.input) and moments == moments.T
            and q.radius.shape == (1, n), "moments must be symmetric, and goes with a radius and a level alone")
    require(p.V and positive(W) and p.sampling != "slow" and rank(whole.E) == n, "moments does not apply to this plant")
    G, sensors, L = enclosed_linearisation(c, q)
    Z, Ex = known(moments), known(whole.E @ states)
    noise = known(identity(states.width).take(range(n, states.width))).above(-sensors)  # d, from [x; w]
    if c.discrete:
        growth, z = G @ Z @ G.T + -(Ex @ Z @ Ex.T), L @ known(solve(whole.E, identity(n))) @ G
    else:
        growth, z = G @ Z @ Ex.T + Ex @ Z @ G.T, L @ known(states)
    Zdd, cross, supply = noise @ Z @ noise.T, -(Ex @ Z @ noise.T), exactly(gamma ** 2)
    if c.objective == "hinf":
        require(positive(moments, strictly=False) and growth.positive(), "the signals may shrink")
        supply *= (known(solve(W, identity(W.height))) @ Zdd).trace()
    else:
        rest = known(W) + -Zdd if c.discrete else known(W)
        require(growth.beside(cross).above(cross.T.beside(rest)).positive(), "the noise may not sustain the covariance")
    require((z @ Z @ z.T).trace().low > supply.high, "the level may be below gamma")
    return (f"at an equilibrium in the region, no {'one-step predictor' if c.discrete else 'filter'} has a stable "
            f"error with an {NORMS[c.objective]} norm below {show(gamma)}")


# ---- The command ----

def check_keys(c: Certificate) -> None:
    require(c.objective in ("hinf", "h2", "stability"), "objective must be hinf, h2 or stability")
    proves_claim = bool(c.storage or c.range or c.box or c.region)
    require(proves_claim or c.poles or c.lower or c.equilibrium, "there is no proof")
    require(c.gamma and c.gamma > 0 if proves_claim and c.objective != "stability" else c.gamma is None,
            "gamma must be given, and positive, exactly if a level is proved")
    require(bool(c.quotient) == bool(c.filter_storage) and (c.storage or not c.quotient),
            "quotient and filter_storage need each other, and storage")
    require(not (c.plant.uncertain and (c.storage or c.range)), "storage and range are not about an uncertain plant")
    require(not (c.plant.uncertain or c.storage or c.range or c.poles) if c.plant.equations
            else not (c.filter and c.filter.nonlinear), "a part or the filter does not suit the plant")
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
    if c.region:
        yield check_region(c, c.region)
    if c.poles:
        yield check_poles(c, c.poles)
    if c.lower and c.plant.equations:
        check_linearisation(c)
        yield "at an equilibrium in the region, " + check_lower(c, c.lower)
    elif c.lower:
        single, where = at_point(c, c.point) if c.point else (c, "")
        yield where + check_lower(single, c.lower)
    if c.equilibrium:
        yield check_equilibrium(c, c.equilibrium)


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
