"""Cox models as users store them, and formulas as users write them."""

import json
import warnings

import numpy as np
import pandas as pd

import pyhazshape as hs

ROLES = {"time": "hours", "event": "failed"}
SAVED = {
    "plain": ("x + site", {}),
    "without data": ("x + site", {"shape": "increasing"}),
    "no covariates": ("1", {"strata": "site"}),
    "every column": (". - `load (kN)` - `lambda` - `1` - ph.ecog - `a-b`", {"shape": "constant"}),
    "strata": ("x * y", {"strata": ["site", "on"], "shape": "auto", "ties": "breslow"}),
    "joint": ("x + C(grade)", {"method": "joint", "shape": "increasing"}),
    "weights": ("scale(x) + site", {"weights": "grade", "ties": "efron-rows"}),
    "splines": ("bs(x, df=4) + cr(y, df=2, constraints='center') + poly(z, 2)", {}),
    "odd names": ("scale(`load (kN)`) + center(`lambda`) + `1` + log(ph.ecog) + `a-b`", {}),
    "contrasts": ("C(site, contr.treatment(base='west')) + C(grade, contr.poly) + on", {}),
    "underscores": ("x + C(where(y > 1.7, '__high', where(y > 1.3, 'Mid', 'Low')))", {}),
    "nested": ("site / x + y %in% make + I(z > 1.5)", {"shape": "unimodal"}),
}
# Formulas with an outcome. The last ones meet values at which floating point decides.
SAVED_AS_IN_R = {
    "as in R": "ns(x, 2) + factor(grade) + strata(site) + offset(log(y))",
    "clusters": "x + cut(y, 3) + cluster(grade)",
    "log to a base": "I(log(ifelse(grade == 1, 10, 1000 * (grade - 1)), 10) >= 3) + log(x, 3)",
    "round to digits": "round(grade / 10 + 0.85, 1) + round(x, 2)",
    "levels of numbers": "factor(ifelse(on, grade / 10, grade * 0.1))",
    "strata of numbers": "x + strata(ifelse(on, grade / 10, grade * 0.1))",
}
FORMULAS = r"""
x
~ x + y
x + y + x
x - y + y
x + y - y
-x + y
+x
x + -y
x - -y
x + 1
x - 1
0 + x + site
x + site + 0
site - 1
x:y
y:x + x:y
x*y
x*y*z
x*y - x:y
x * y - y:x + z
(x + y):z
(x + y)*(z + site)
(x + y + z)**2
(x + y + z)^3
(x + y)**1
(x + y:z + site)**2
x + x^2
x:y**2
x / y
site / x
(x + y) / z
x / y / z
x / (y + z)
x %in% site
(x + y) %in% site
x + y %in% site:make
[x + y]:z
((x))
(1 + x) + y - 2
(-x + y):z
(x + y + z)**(2)
site
site + make
site*make
site:make
site + site:make
make + site:make
site:x
x + site:x
x*site*make
on
on:site
C(on)
C(grade)
C(grade)*x
C(grade, contr.treatment(base=2))
C(grade, contr.treatment(3))
C(site, Treatment('west'))
C(site, Treatment(reference="south")):x
C(site, contr.treatment)
C(site, contr.SAS)
C(site, contr.SAS(base='north'))
C(site, contr.sum)
C(site, Sum())
C(site, contr.helmert)
C(site, Helmert(reverse=False, scale=True))
C(site, contr.diff)
C(site, Diff(backward=False))
C(site, contr.poly)
C(site, Poly(scores=[1, 2, 5]))
C(site, contr.sum)*make
C(site, contr.poly):x
C(site, levels=['west', 'north', 'south'])
C(site, contrasts=contr.sum, levels=('west', 'north', 'south'))
C(grade, levels=[3, 1, 2])
C(x > 1.5)
C(floor(2*x))
C(where(x > 1.5, 'high', 'low'))
where(x > 1.5, 'high', 'low')
where(x > 1.5, y, 0)
log(x)
np.log(x)
log( x+1 )
log(x):log(y)
exp(-x) + sqrt(y) + abs(z-1.5)
np.maximum(x, 1.5) + minimum(y,z) + power(z, 3)
clip(x, 1.2, 1.8)
I(x**2)
I(x ** 2) + I(x**2.0 + y)
I(x*y/z)
I((x+y)*z)
I(x // 0.25 % 3)
I(-x)
I(1e-3*x + .5)
I(1_000*x)
I(x > 1.5)
I(~(x > 1.5))
I((x > 1.5) & (y < 1.5))
I((x > 1.5) | (site == "north"))
I(site != 'a ~ b') :x
I(site == 'north')
I(on == 'yes')
I(on == True)
I(site)
{x**2}
{x}
{x + y}:z
{ x > 1.5 }
center(x) + scale(y) + standardize(z)
scale(x, ddof=0)
scale(x, center=False)
scale(x, center=1, scale=2)
scale(log(x))
I(scale(x)**2)
scale(x):site
poly(x, 2)
poly(x, degree=3)
poly(x, 2, raw=True)
poly(x)
poly(x, 2):make
scale(poly(x, 2, raw=True))
bs(x, df=4)
bs(x, 5, degree=2)
bs(x)
bs(x, knots=[1.3, 1.6])
bs(x, df=4, lower_bound=0, upper_bound=3)
bs(x, df=4, extrapolation='clip')
bs(x, df=4, include_intercept=True)
bs(x, df=3)*make
cr(x, df=3, constraints='center')
cs(x, df=2, constraints="center")
cc(x, df=3, constraints='center')
cr(x, knots=[1.5], constraints='center')
`x`
`x` + x
log(`x`)
I(`y` * y)
`load (kN)`
`load (kN)`:site
log(`load (kN)`)
scale(`load (kN)`)
I(`load (kN)` - `a-b`)
{`a-b` * 2}
Q('load (kN)')
log(Q("a-b"))
ph.ecog
log(ph.ecog)
lambda
`lambda`
log(`lambda`)
`1`
`1`:x
log(`1`)
X + SITE
log(X)
.
. - x - site
. - `load (kN)` - `1`
. + x:y
. + log(x)
log(z) + .
""".strip().splitlines()


def frame():
    rng = np.random.default_rng(0)
    names = ["x", "y", "z", "load (kN)", "a-b", "ph.ecog", "lambda", "1"]
    table = pd.DataFrame(rng.uniform(1, 2, (150, len(names))).round(3), columns=names)
    return table.assign(
        site=rng.choice(["north", "south", "west"], 150),
        make=rng.choice(["A", "B"], 150),
        grade=rng.integers(1, 4, 150),
        on=rng.random(150) < 0.5,
        hours=(100 * rng.weibull(2, 150) / table["x"]).round(2),
        failed=rng.random(150) < 0.8,
    )


def fitted():
    with warnings.catch_warnings(action="ignore", category=hs.DataWarning):
        return {
            name: hs.fit_cox(frame(), formula, **ROLES, **options)
            for name, (formula, options) in SAVED.items()
        } | {
            name: hs.fit_cox(frame(), f"Surv(hours, failed) ~ {terms}")
            for name, terms in SAVED_AS_IN_R.items()
        }


def coefficients_of(formula):
    with warnings.catch_warnings(action="ignore", category=hs.DataWarning):
        return hs.fit_cox(frame(), formula, **ROLES, shape="constant").coefficients.to_dict()


def coefficients():
    return {formula: coefficients_of(formula) for formula in FORMULAS}


def numbers(model):
    """What a stored model answers."""
    # The first release's numbers are for four units, which do not meet every level.
    units = frame()[: 30 if model.formula.startswith("Surv") else 4].assign(load=60)
    return {
        "saved": json.loads(model.to_json()),
        "summary": model.summary.to_dict("index"),
        "proportionality": model.test_proportionality().to_dict("index"),
        "ratios": model.predict_hazard_ratio(units).tolist(),
        "survival": model.predict_survival(units, [20, 50]).to_numpy().tolist(),
    }
