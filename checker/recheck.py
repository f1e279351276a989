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
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from operator import add, mul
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


# ---- Matrix polynomials on a box ----

Index = tuple[int, ...]


def indices(degrees: Iterable[int]) -> list[Index]:
    """Every index up to the degrees, with the first varying fastest."""
    return [k[::-1] for k in product(*(range(d + 1) for d in reversed(list(degrees))))]


@dataclass(frozen=True)
class Polynomial:
    """Σ terms[k] · Π tᵢ^kᵢ (1 − tᵢ)^(degreesᵢ − kᵢ) for 0 ≤ t ≤ 1. With no parameter it is one matrix."""
    terms: dict[Index, Matrix]

    @property
    def degrees(self) -> Index:
        return max(self.terms)

    @property
    def T(self) -> Polynomial:
        return self.map(lambda m: m.T)

    def map(self, linear: Callable[[Matrix], Matrix]) -> Polynomial:
        return Polynomial({k: linear(m) for k, m in self.terms.items()})

    def convolve(self, other: Polynomial, times: Callable[[Matrix, Matrix], Matrix]) -> Polynomial:
        terms: dict[Index, Matrix] = {}
        for (i, a), (j, b) in product(self.terms.items(), other.terms.items()):
            k = tuple(map(add, i, j))
            terms[k] = terms[k] + times(a, b) if k in terms else times(a, b)
        return Polynomial(terms)

    def __matmul__(self, other: Polynomial) -> Polynomial:
        return self.convolve(other, Matrix.__matmul__)

    def __mul__(self, scalar: Polynomial) -> Polynomial:
        return self.convolve(scalar, lambda m, s: m * s.trace())

    def raised(self, degrees: Index) -> Polynomial:
        """The same polynomial in a basis of higher degrees: times (1 − tᵢ) + tᵢ as often as it takes."""
        result = self
        for i, (have, want) in enumerate(zip(self.degrees, degrees)):
            for _ in range(want - have):
                result *= Polynomial({k: identity(1) for k in indices(j == i for j in range(len(degrees)))})
        return result

    def __add__(self, other: Polynomial) -> Polynomial:
        a, b = self.raised(other.degrees), other.raised(self.degrees)
        return Polynomial({k: m + b.terms[k] for k, m in a.terms.items()})

    def __neg__(self) -> Polynomial:
        return self.map(Matrix.__neg__)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def negative(self, strict_corners: Iterable[Index]) -> bool:
        """Whether every coefficient is ⪯ 0, and ≺ 0 at the given corners of the unit cube."""
        strict = {tuple(map(mul, corner, self.degrees)) for corner in strict_corners}
        return all(positive(-m, strictly=k in strict) for k, m in self.terms.items())


# ---- The format: each class is a JSON object, and each field a key ----

@dataclass(frozen=True)
class FastGroup:
    states: int
    eps: Fraction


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
    slow: int = 0
    fast: tuple[FastGroup, ...] = ()
    sampling: str = ""


@dataclass(frozen=True)
class Filter:
    K: Matrix | None = None
    Af: Matrix | None = None
    Bf: Matrix | None = None
    Cf: Matrix | None = None
    Df: Matrix | None = None
    Ef: Matrix | None = None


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
class Lower:
    of_filter: bool = False
    gamma: Fraction | None = None
    signals: Matrix | None = None
    covariance: Matrix | None = None
    modes: Matrix | None = None


@dataclass(frozen=True)
class Certificate:
    format: str
    version: int
    time: str
    objective: str
    plant: Plant
    gamma: Fraction | None = None
    filter: Filter | None = None
    storage: Matrix | None = None
    range: Range | None = None
    lower: Lower | None = None

    @property
    def discrete(self) -> bool:
        return self.time == "discrete"


@dataclass(frozen=True)
class Numeral:
    """A JSON number as it was typed, so that it never passes through floating point."""
    text: str


def read(path: str) -> Certificate:
    try:
        top = json.loads(Path(path).read_bytes(), parse_int=Numeral, parse_float=Numeral, object_pairs_hook=fold_keys)
    except (OSError, ValueError, RecursionError) as error:
        raise Malformed(error) from error
    if not isinstance(top, dict) or top.get("format") != "lmiverify-certificate":
        raise Malformed('format must be "lmiverify-certificate"')
    if top.get("version") != Numeral("1"):
        raise Malformed("version must be 1")
    if top.get("time") not in ("continuous", "discrete"):
        raise Malformed("time must be continuous or discrete")
    return typing.cast(Certificate, convert(top, Certificate, "certificate"))


def fold_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    folded = {key.casefold(): value for key, value in pairs}
    if len(folded) < len(pairs):
        raise Malformed("a key is repeated")
    return folded


def convert(value: object, kind: typing.Any, where: str) -> typing.Any:
    """The JSON value as the type that its field declares. A null field is an absent one."""
    if isinstance(kind, types.UnionType):
        return convert(value, typing.get_args(kind)[0], where)
    if kind in (str, bool) and isinstance(value, kind):
        return value
    if kind is int and isinstance(value, Numeral) and re.fullmatch(r"-?[0-9]{1,18}", value.text):
        return int(value.text)
    if kind is Fraction and isinstance(value, (Numeral, str)):
        return number(value if isinstance(value, str) else value.text)
    if typing.get_origin(kind) is tuple and isinstance(value, list):
        return tuple(convert(item, typing.get_args(kind)[0], where) for item in value)
    if kind is Matrix:
        rows = [list(row) for row in convert(value, tuple[tuple[Fraction, ...], ...], where)]
        if len(set(map(len, rows))) <= 1:
            return Matrix(rows, len(rows[0]) if rows else 0)
    elif dataclasses.is_dataclass(kind) and isinstance(value, dict):
        kinds = typing.get_type_hints(kind)
        for key in value.keys() - map(str.casefold, kinds):
            raise Malformed(f"{where} has the unknown key {key!r}")
        given = {name: convert(value[name.casefold()], kinds[name], name)
                 for name in kinds if value.get(name.casefold()) is not None}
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


@dataclass(frozen=True)
class Model(System):
    """A plant with its noise gathered and its ε put in. Its output is y, and z = L x."""
    L: Matrix
    W: Matrix
    gain_scale: Matrix  # what ε does to the rows of K


def check_problem(c: Certificate) -> None:
    require(c.objective in ("hinf", "h2", "stability"), "objective must be hinf, h2 or stability")
    require(c.storage or c.range or c.lower, "there is no proof")
    has_level = bool(c.storage or c.range) and c.objective != "stability"
    require((c.gamma is not None) == has_level, "gamma must be given exactly if a level is proved")
    require(c.gamma is None or c.gamma > 0, "gamma must be positive")
    p, f = c.plant, c.filter or Filter()
    states, noises, sensors, signals = p.A.height, p.B.width, p.C.height, (p.L or p.A).height
    order = f.Af.height if f.Af else 0
    for name, m, shape in (
        ("A", p.A, (states, states)), ("B", p.B, (states, noises)), ("C", p.C, (sensors, states)),
        ("D", p.D, (sensors, noises)), ("E", p.E, (states, states)), ("L", p.L, (signals, states)),
        ("W", p.W, (noises, noises)), ("V", p.V, (sensors, sensors)), ("K", f.K, (states, sensors)),
        ("Af", f.Af, (order, order)), ("Bf", f.Bf, (order, sensors)), ("Cf", f.Cf, (signals, order)),
        ("Df", f.Df, (signals, sensors)), ("Ef", f.Ef, (order, order)),
    ):
        require(m is None or m.shape == shape and 0 not in shape, f"{name} is empty or has the wrong size")
    require(all(positive(m) for m in (p.W, p.V) if m), "W and V must be symmetric and positive definite")
    require(not c.filter or (f == Filter(K=f.K) if f.K else f.Af and f.Bf and f.Cf),
            "a filter is either K, or Af, Bf and Cf")
    require(p.sampling in (("slow", "fast", "euler") if p.fast and c.discrete else ("",)),
            "sampling must be slow, fast or euler, exactly if time is discrete and there are fast states")
    if p.fast or p.slow:
        require(p.fast and not p.E and p.slow >= 0 and all(g.states > 0 and g.eps > 0 for g in p.fast)
                and p.slow + sum(g.states for g in p.fast) == states,
                "slow and fast must divide the states, with each ε positive and no E")


def model(p: Plant, eps: Sequence[Fraction] = ()) -> Model:
    """Steps 1 and 2, at the plant's own ε unless others are given."""
    unit, sensors = identity(p.A.height), p.C.height
    E, A, B, D, W = p.E or unit, p.A, p.B, p.D or zeros(sensors, p.B.width), p.W or identity(p.B.width)
    if p.V:
        B, D, W = beside(B, zeros(B.height, sensors)), beside(D, identity(sensors)), block_diagonal(W, p.V)
    S = unit
    if p.fast:
        eps = eps or [g.eps for g in p.fast]
        slow = diagonal([i < p.slow for i in range(A.height)])
        delta = diagonal([Fraction(0)] * p.slow + [e for g, e in zip(p.fast, eps) for _ in range(g.states)])
        if p.sampling == "slow":
            A = A @ (slow + delta)
        elif p.sampling == "fast":
            S = slow * eps[0] + unit - slow
            A, B = slow + S @ A, S @ B
        else:
            E, A = slow + delta, A + delta if p.sampling == "euler" else A
    return Model(E, A, B, p.C, D, p.L or unit, W, S)


def given_filter(c: Certificate) -> Filter:
    if c.filter is None:
        raise Invalid("there is no filter")
    return c.filter


def free_form(f: Filter) -> System:
    """The filter as a system from y to ẑ."""
    assert f.Af and f.Bf and f.Cf
    return System(f.Ef or identity(f.Af.height), f.Af, f.Bf, f.Cf, f.Df or zeros(f.Cf.height, f.Bf.width))


def error_system(m: Model, given: Filter) -> System:
    """Step 3."""
    if given.K:
        K = m.gain_scale @ given.K
        return System(m.E, m.A - K @ m.C, m.B - K @ m.D, m.L, zeros(m.L.height, m.B.width))
    f = free_form(given)
    J = identity(f.A.height).columns(0, m.A.height)
    if J.width == m.A.height and (f.E @ J, f.A @ J + f.B @ m.C, f.C @ J + f.D @ m.C) == (J @ m.E, J @ m.A, m.L):
        return System(f.E, f.A, J @ m.B - f.B @ m.D, f.C, -f.D @ m.D)
    return joint_system(m, f)


def joint_system(m: Model, f: System) -> System:
    A = above(beside(m.A, zeros(m.A.height, f.A.width)), beside(f.B @ m.C, f.A))
    return System(block_diagonal(m.E, f.E), A, above(m.B, f.B @ m.D), beside(m.L - f.D @ m.C, -f.C), -f.D @ m.D)


def ordinary(s: System) -> System:
    """Step 4: the same system with E = I."""
    kept, U = list(echelon(s.E.T)), kernel(s.E.T).T
    square = above(s.E.take(kept), U @ s.A)
    require(rank(square) == square.height, "the system is not regular and free of impulses")
    X = solve(square, block_diagonal(identity(len(kept)), -U @ s.B))
    Xs, Xd, A = X.columns(0, len(kept)), X.columns(len(kept)), s.A.take(kept)
    return System(identity(len(kept)), A @ Xs, s.B.take(kept) + A @ Xd, s.C @ Xs, s.D + s.C @ Xd)


# ---- Upper bounds: storage (certificate.md) and range (certificate-range.md) ----

def check_dissipation(c: Certificate, corners: dict[Index, System], W: Matrix, S: Polynomial, s: Polynomial,
                      strict: Sequence[Index]) -> None:
    """The objective's inequalities for the storage S/s, on a system that is affine between the given corners.

    Putting W d for d is a congruence, which spares the inverse of W.
    """
    def between(part: Callable[[System], Matrix]) -> Polynomial:
        return Polynomial({k: part(system) for k, system in corners.items()})

    def growth(G: Polynomial, N: Polynomial) -> Polynomial:
        if c.discrete:
            return G.T @ S @ G - N.T @ S @ N
        half = N.T @ S @ G
        return half + half.T

    E, A, B, C, D = (between(part) for part in (lambda e: e.E, lambda e: e.A, lambda e: e.B, lambda e: e.C,
                                                lambda e: e.D))
    squared = (c.gamma or 0) ** 2
    if c.objective == "stability":
        require(growth(A, E).negative(strict), "the Lyapunov inequality fails")
    elif c.objective == "hinf":
        G, N = between(lambda e: beside(e.A, e.B @ W)), between(lambda e: beside(e.E, e.B * 0))
        H, supply = between(lambda e: beside(e.C, e.D @ W)), between(lambda e: block_diagonal(e.E * 0, W * squared))
        require((growth(G, N) + (H.T @ H - supply) * s).negative(strict), "the bounded real inequality fails")
    else:
        require(c.discrete or all(e.D.is_zero() for e in corners.values()), "white noise reaches the error directly")
        require((growth(A, E) + C.T @ C * s).negative(strict), "the Gramian's inequality fails")
        variance = (B.T @ S @ B + D.T @ D * s).map(lambda m: diagonal([(m @ W).trace()]))
        require((variance - s.map(lambda m: m * squared)).negative(strict), "the variance is not below γ²")


NORMS = {"hinf": "H-infinity", "h2": "H2"}


def claim(c: Certificate) -> str:
    level = f" and its {NORMS[c.objective]} norm is below {show(c.gamma)}" if c.gamma else ""
    return "the filter's error is stable" + level


def check_storage(c: Certificate, P: Matrix) -> str:
    m = model(c.plant)
    error = ordinary(error_system(m, given_filter(c)))
    require(P.shape == error.A.shape and positive(P), "storage must be positive definite, of the error's order")
    check_dissipation(c, {(): error}, m.W, Polynomial({(): P}), Polynomial({(): identity(1)}), [()])
    return claim(c)


def check_tiling(box: Matrix, cells: Sequence[Matrix]) -> None:
    """Boxes have a row [from, to] for each parameter."""
    def volume(b: Matrix) -> Fraction:
        return reduce(mul, (high - low for low, high in b.rows), Fraction(1))

    for cell in cells:
        require(cell.shape == box.shape and all(a <= low < high <= b for (a, b), (low, high)
                                                in zip(box.rows, cell.rows)), "a cell is not part of the box")
    for one, other in combinations(cells, 2):
        require(any(a[1] <= b[0] or b[1] <= a[0] for a, b in zip(one.rows, other.rows)), "two cells overlap")
    require(cells and sum(map(volume, cells)) == volume(box), "the cells do not fill the box")


def check_range(c: Certificate, r: Range) -> str:
    own, f = [g.eps for g in c.plant.fast], given_filter(c)
    require(own and r.eps.shape in ((1, 2), (len(own), 2)), "eps needs one row [from, to], or one for each fast group")
    require(all(0 <= low <= e <= high for (low, high), e in zip(r.eps.rows, own)), "the plant's ε is not in the box")
    require(len(r.cells) <= 4096 and r.eps.height <= 6, "the range is past the limits")
    check_tiling(r.eps, [cell.eps for cell in r.cells])

    def error_at(point: list[Fraction]) -> System:
        m = model(c.plant, point if len(point) > 1 else [point[0] * e / own[0] for e in own])
        return error_system(m, f) if f.K else joint_system(m, ordinary(free_form(f)))

    for cell in r.cells:
        require(0 <= cell.degree <= 16 and (cell.degree + 3) ** r.eps.height <= 4096, "a degree is past the limits")
        places = indices([cell.degree] * r.eps.height)
        require(cell.divisor.shape == (1, len(places)) and len(cell.storage) == len(places),
                "a cell has the wrong number of coefficients")
        S = Polynomial(dict(zip(places, cell.storage)))
        s = Polynomial({k: diagonal([x]) for k, x in zip(places, cell.divisor.rows[0])})
        points = {k: [side[i] for side, i in zip(cell.eps.rows, k)] for k in indices([1] * r.eps.height)}
        strict = [k for k, point in points.items() if all(point)]
        require(S == S.T and positive(cell.storage[-1]), "storage must be symmetric, and at last positive definite")
        require((-s).negative(strict), "a divisor is not positive")
        check_dissipation(c, {k: error_at(point) for k, point in points.items()}, model(c.plant).W, S, s, strict)
    sides = " x ".join(f"{'[' if low else '('}{show(low)}, {show(high)}]" for low, high in r.eps.rows)
    return f"for every eps in {sides}, {claim(c)}"


# ---- Lower bounds (certificate-lower.md) ----

def check_lower(c: Certificate, lower: Lower) -> str:
    m = model(c.plant)
    if lower.of_filter:
        s = error_system(m, given_filter(c))
        sensors = zeros(0, s.A.width + s.B.width)
    else:
        s, sensors = System(m.E, m.A, m.B, m.L, zeros(m.L.height, m.B.width)), beside(m.C, m.D)
    unseen = above(sensors, kernel(s.E.T).T @ beside(s.A, s.B))
    if lower.modes and lower == Lower(lower.of_filter, modes=lower.modes):
        require((unseen.columns(0, s.A.width) @ lower.modes).is_zero(), "the sensors see the modes")
        check_modes(s, lower.modes, c.discrete)
        return "the filter's error is not stable" if lower.of_filter else "no filter has a stable error"

    X = {"hinf": lower.signals, "h2": lower.covariance}.get(c.objective)
    if not X or not lower.gamma or lower.gamma < 0 or lower.modes or lower.signals and lower.covariance:
        raise Invalid("lower needs modes alone, or a positive gamma with signals (hinf) or covariance (h2)")
    require((unseen @ X).is_zero(), "the sensors see the behaviour, or it breaks the algebraic equations")
    Z = X @ X.T if lower.signals else X
    require(Z == Z.T, "covariance is not symmetric")
    G, N, H = beside(s.A, s.B), beside(s.E, s.B * 0), beside(s.C, s.D)
    growth = G @ Z @ G.T - N @ Z @ N.T if c.discrete else G @ Z @ N.T + N @ Z @ G.T
    power = (H @ Z @ H.T).trace()
    predictors = c.discrete and not lower.of_filter
    if predictors:
        Q = kernel((s.C @ kernel(s.E)).T)  # a basis of the complement of L·ker E
        T = solve(s.E.T, (Q @ solve(Q.T @ Q, Q.T) @ s.C).T).T
        power += (T @ growth @ T.T).trace()
    noise = Z.columns(s.A.width)
    Zdd = noise.T.columns(s.A.width)
    if lower.signals:
        require(positive(growth, strictly=False), "the signals shrink")
        require(power > 0 and power >= lower.gamma ** 2 * solve(m.W, Zdd).trace(), "the signals' gain is below gamma")
    else:
        cross = -N @ noise
        require(positive(above(beside(growth, cross), beside(cross.T, m.W - Zdd if c.discrete else m.W)),
                         strictly=False), "the noise cannot sustain the covariance")
        require(power >= lower.gamma ** 2, "the variance is below γ²")
    level = f"with an {NORMS[c.objective]} norm below {show(lower.gamma)}"
    if lower.of_filter:
        return f"the filter's error is not stable {level}"
    return f"no {'one-step predictor' if predictors else 'filter'} has a stable error {level}"


def check_modes(s: System, V: Matrix, discrete: bool) -> None:
    require(rank(V) == V.width > 0, "modes needs independent columns")
    EV = s.E @ V
    if not EV.is_zero():
        require(rank(EV) == V.width, "E·modes has dependent columns")
        require(not decays(solve(EV, s.A @ V, "the modes are not invariant"), discrete), "the modes decay")


# ---- The command ----

def statements(c: Certificate) -> Iterator[str]:
    """What each part proves; a part that proves nothing raises Invalid."""
    check_problem(c)
    if c.storage:
        yield check_storage(c, c.storage)
    if c.range:
        yield check_range(c, c.range)
    if c.lower:
        yield check_lower(c, c.lower)


def recheck(path: str) -> int:
    try:
        status, verdict, lines = 0, "VALID", [f"proved: {s}" for s in statements(read(path))]
    except Invalid as error:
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
