"""Writes values.tsv: a function, a float64 argument, and mpmath's value to 40 digits."""

import mpmath  # type: ignore[import-untyped]

mpmath.mp.dps = 60
ANY = [0, 1e-30, 1e-9, 0.1, 0.5, 0.999, 1, 1.5707963267948966, 3.141592653589793, 4.7, 29.3, 700]
SIGNED = ANY + [-x for x in ANY[1::2]]
UNIT = [x for x in SIGNED if abs(x) <= 1] + [-1]
POSITIVE = ANY[1:] + [1e300]
ARGUMENTS = {
    "sin": SIGNED + [1e6], "cos": SIGNED + [1e6], "tan": [x for x in SIGNED if abs(abs(x) - 1.57) > 0.01],
    "asin": UNIT, "acos": UNIT, "atan": SIGNED + [1e300], "sinh": SIGNED, "cosh": SIGNED, "tanh": SIGNED,
    "exp": SIGNED, "log": POSITIVE, "log10": POSITIVE, "sqrt": POSITIVE,
}

for name, arguments in ARGUMENTS.items():
    for x in arguments:
        print(name, repr(float(x)), mpmath.nstr(getattr(mpmath, name)(mpmath.mpf(x)), 40), sep="\t")
