"""Fit random samples and check each. `python -m tests.support.convergence` runs many."""

import argparse
import warnings
from collections import Counter

import numpy as np

import pyhazshape as hs
from pyhazshape.solvers import inflection
from pyhazshape.solvers.criteria import linear_intervals
from pyhazshape.solvers.shortcuts import coarse, gliding, routes
from tests.support import checker, cox, samples

CONVEX = [("convex", None)] * 4 + [("convex-increasing", None), ("convex-decreasing", None)]
STEPS = [("constant", None), ("increasing", 0), ("decreasing", 0), ("bathtub", 0)]
SMOOTH = [(shape, p) for shape in ("increasing", "decreasing", "bathtub") for p in (2, 3)]
KINDS = {
    "exact": (samples.exact_sample, CONVEX, 5000),
    "smooth": (samples.exact_sample, SMOOTH, 1000),
    "concave": (samples.exact_sample, [("concave-increasing", None)], 2000),
    "sigmoid": (samples.exact_sample, [("sigmoid", None)], 2000),
    "interval": (samples.interval_sample, CONVEX + CONVEX + STEPS + SMOOTH, 2000),
}

# With these settings, a small sample takes the shortcuts of a large one.
AS_IF_LARGE = (
    *((routes, name, 50) for name in ("_LARGE", "_BINNED", "_CLIMBED")),
    (routes, "_MOST_INTERVALS", 60),
    (linear_intervals, "_FEW", 0),
    (inflection, "_MOST_PROVEN", 50),
    (coarse, "_EVEN", 12),
    (coarse, "_TAIL", 5),
    (gliding, "_SHARE", 0.1),
)


def case(kind, seed, largest=None):
    """The data and the options of one sample."""
    sample, shapes, usual = KINDS[kind]
    data = sample(seed, largest or usual)
    # With no time at risk and no atom, nothing fits.
    if kind in ("concave", "sigmoid") and not data.time.any():
        return case(kind, seed + 10**6, largest)
    rng = np.random.default_rng([3, seed])
    shape, degree = shapes[rng.integers(len(shapes))]
    antimode = None
    if shape in ("convex", "bathtub") and rng.random() < (0.2 if shape == "convex" else 0.8):
        method = rng.choice(["linear", "nearest"])
        antimode = float(np.quantile(data.time, rng.random(), method=method))
    return data, {"shape": shape, "degree": degree, "antimode": antimode}


def check(kind, seed, largest=None):
    data, options = case(kind, seed, largest)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the fit loses .* among a handful of early entrants")
        fit = hs.fit(data, **options)
    assert fit.converged
    assert not fit.optimality_gap > 1e-6
    recomputed = checker.log_likelihood(fit, data)
    assert abs(fit.log_likelihood - recomputed) <= 1e-8 + 1e-10 * abs(recomputed), (
        fit.log_likelihood,
        recomputed,
    )
    assert (np.diff(fit.knots) > 0).all()
    if kind == "concave":
        rises = np.diff(fit.curve.coefficients)[:, 0]
        slopes, slack = (
            rises / np.diff(fit.curve.edges),
            1e-14 * fit.curve.coefficients[:, 1] / np.diff(fit.curve.edges),
        )
        assert (slopes >= -slack).all()
        assert (np.diff(slopes) <= slack[1:] + slack[:-1]).all()
        assert (gap := checker.concave_gap(fit, data)) <= 1e-6 + 1e-14 * data.n_events, gap
    elif kind == "sigmoid":
        checker.assert_sigmoid(fit)
        assert (gap := checker.sigmoid_gap(fit, data)) <= 1e-6 + 1e-14 * data.n_events, gap
        concave = hs.fit(data, shape="concave-increasing").log_likelihood
        assert fit.notes or fit.log_likelihood >= concave - 1e-6 - 1e-13 * abs(concave)
    elif options["shape"] != "bathtub" or (options["antimode"] is not None and options["degree"]):
        ranges = checker.ranges(options["shape"], options["antimode"])
        if options["antimode"] is not None and options["antimode"] >= fit.domain[1]:
            ranges["rising"] = None
        gap = checker.optimality_gap(fit, data, **ranges)
        assert gap <= 1e-6 + 1e-14 * data.n_events, gap
    return fit


def check_regressions(seeds):
    outcomes = Counter()
    for seed in seeds:
        try:
            result = cox.check(seed)
            outcomes[f"refused: {result}" if isinstance(result, str) else "fitted"] += 1
        except Exception as error:
            outcomes["failed"] += 1
            frame, _, options = cox.sample(seed)
            print(f"seed {seed}: {error!r:.150} {frame.shape} {options}", flush=True)
    print(f"{outcomes['failed']} of {len(seeds)} failed; {dict(outcomes)}")
    return int(outcomes["failed"] > 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=[*KINDS, "cox"])
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--as-if-large", action="store_true", help="force every shortcut on")
    arguments = parser.parse_args()
    for module, name, value in AS_IF_LARGE if arguments.as_if_large else ():
        assert hasattr(module, name)
        setattr(module, name, value)
    warnings.simplefilter("error")
    if arguments.kind == "cox":
        return check_regressions(range(arguments.first, arguments.first + arguments.count))
    failures, iterations = 0, []
    for seed in range(arguments.first, arguments.first + arguments.count):
        try:
            iterations.append(check(arguments.kind, seed).n_iterations)
        except Exception as error:
            failures += 1
            print(f"seed {seed}: {error!r:.120} {case(arguments.kind, seed)}", flush=True)
    middle, most = np.median(iterations), max(iterations)
    print(f"{failures} of {arguments.count} failed; iterations: median {middle:g}, most {most}")
    return int(failures > 0)


if __name__ == "__main__":
    raise SystemExit(main())
