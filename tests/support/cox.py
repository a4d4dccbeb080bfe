"""Awkward regressions, and checks by brute force that share no code with the product."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import pyhazshape as hs
from pyhazshape.curves.shapes import SHAPES, TRAITS
from tests.support import checker, samples


def sample(seed, largest=400):
    """A frame, its matrix, and the options. Times are as awkward as for a fit with no covariate."""
    rng = np.random.default_rng([4, seed])
    data = samples.exact_sample(seed, largest)
    if len(data) < 4 or not data.n_events or not data.time.any():
        return sample(seed + 10**6, largest)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        before = None
        while not np.array_equal(before, data.time):  # Each pass can tie more of the near-ties.
            before = data.time
            data = hs.Lifetimes(data.time, data.event, entry=data.entry, weights=data.weights)
    size, rank = len(data), data.time.argsort().argsort() / len(data) - 0.5
    draws = [
        lambda: rng.normal(size=size) + rank * rng.uniform(-6, 6),
        lambda: rng.random(size) < rng.uniform(0.05, 0.5) + rank * rng.random(),
        lambda: rng.lognormal(0, 2, size),
        lambda: rng.integers(0, 4, size),
    ]
    x = np.column_stack([draws[rng.integers(4)]() for _ in range(rng.integers(1, 5))]) * 1.0
    x = (x + rng.choice([0, 0, 1e4], x.shape[1])) * 10 ** rng.uniform(-6, 6, x.shape[1])
    frame = pd.DataFrame(x).add_prefix("x").assign(time=data.time, event=data.event)
    more = {"entry": data.entry, "weights": data.weights}
    more["strata"] = rng.integers(0, 3, size) if rng.random() < 0.25 else None
    more = {role: column for role, column in more.items() if column is not None}
    whole = data.weights is None or not (data.weights % 1).any()
    exact = [shape for shape in SHAPES if not TRAITS[shape].smooth]
    options = {
        "shape": str(rng.choice([*exact, "convex", "convex", *["auto"] * whole])),
        "method": str(rng.choice(["partial", "joint"])),
        "ties": str(rng.choice(["efron", "breslow", "efron-rows"])),
        "rounding": "exact",
    }
    return frame.assign(**more), x, options | {role: role for role in more}


def risk_sets(frame):
    """For each failure time of each stratum: the rows that failed, and those at risk."""
    time, event = frame["time"].to_numpy(), frame["event"].to_numpy(bool)
    entry, strata = (
        np.zeros(len(frame)) + np.asarray(frame.get(n, 0)) for n in ("entry", "strata")
    )
    for stratum, t in {*zip(strata[event], time[event], strict=True)}:
        at_risk = (strata == stratum) & (time >= t) & ((entry < t) | (entry == 0))
        yield np.flatnonzero(at_risk & event & (time == t)), np.flatnonzero(at_risk)


def partial_likelihood(frame, x, b, ties):
    """The value, the gradient and the information, term by term."""
    weights = np.ones(len(frame)) * np.asarray(frame.get("weights", 1))
    whole = not (weights[frame["event"].to_numpy(bool)] % 1).any()
    value, gradient, information = 0.0, 0 * b, np.zeros((b.size, b.size))
    for failed, at_risk in risk_sets(frame):
        total, rows = weights[failed].sum(), x[at_risk] - x[failed[0]]
        count = 1 if ties == "breslow" else int(total) if ties == "efron" and whole else failed.size
        own = weights[failed] @ (x[failed] - x[failed[0]])
        value, gradient = value + own @ b, gradient + own
        for k in range(count):
            risks = weights[at_risk] * np.exp(rows @ b) * (1 - k / count * np.isin(at_risk, failed))
            mean = risks @ rows / risks.sum()
            value -= total / count * np.log(risks.sum())
            gradient = gradient - total / count * mean
            information += total / count * ((rows - mean).T * risks / risks.sum()) @ (rows - mean)
    return value, gradient, information


def sandwich(frame, x, b, information):
    """The robust errors, from the change in the gradient as each row's weight is nudged."""

    def gradient(nudge):
        weights = frame["weights"] * (1 + nudge)
        return partial_likelihood(frame.assign(weights=weights), x, b, "breslow")[1]

    pulls = [(gradient(nudge) - gradient(-nudge)) / 2e-4 for nudge in 1e-4 * np.eye(len(frame))]
    return np.linalg.norm(np.linalg.solve(information, np.transpose(pulls)), axis=1)


def full_likelihood(model, frame):
    """Each row's own, under its own prediction."""
    total = 0.0
    for fit, row in zip(model.predict_each(frame), frame.to_dict("records"), strict=True):
        more = {role: [row[role]] for role in ("entry", "weights") if role in row}
        # A prediction leaves out the atom in which the last units fail.
        baseline = model.baselines[fit.uncertainty.label].fit if fit.uncertainty else fit
        last = {time: size for time, size in baseline.atoms.items() if size == 1}
        whole = replace(fit, curve=fit.curve.with_atoms(fit.atoms | last))
        total += checker.log_likelihood(whole, hs.Lifetimes([row["time"]], [row["event"]], **more))
    return total


def flaw(frame, x):
    """Why the partial likelihood has no maximum, by linear algebra and linear programming."""
    x = (x - x.mean(axis=0)) / np.maximum(np.ptp(x, axis=0), 1e-300)
    ahead = np.vstack([x[i] - x[at_risk] for failed, at_risk in risk_sets(frame) for i in failed])
    if np.linalg.matrix_rank(ahead, 1e-7) < x.shape[1]:
        return "collinear"
    best = linprog(-ahead.sum(axis=0), -ahead, np.zeros(len(ahead)), bounds=(-1, 1))
    return "infinite" if best.fun < -1e-6 else None


def check(seed, largest=400):
    """The model, or the name of a refusal that was right."""
    frame, x, options = sample(seed, largest)
    formula = " + ".join(name for name in frame if name.startswith("x"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hs.DataWarning)
            model = hs.fit_cox(frame, formula, time="time", event="event", **options)
    except ValueError as error:
        text = str(error)
        if "full likelihood has no maximum" in text or "beyond a float" in text:
            return "beyond a float" if "float" in text else "no joint maximum"
        if "every time is 0" in text:
            assert (frame.groupby("strata")["time"].max() == 0).any()
            return "no time at risk"
        said = "infinite" if "infinity" in text else "collinear"
        assert any(word in text for word in ("infinity", "collinear", "constant")), text
        assert flaw(frame, x) == said, text
        return said
    assert model.converged
    scale = np.ptp(x, axis=0)
    value, gradient, information = partial_likelihood(frame, x / scale, model.b * scale, model.ties)
    assert abs(value - model.partial_log_likelihood) <= 1e-7 * (1 + abs(value))
    if model.method == "partial":
        assert gradient @ np.linalg.solve(information, gradient) < 1e-10
        errors = np.sqrt(np.linalg.inv(information).diagonal()) / scale
        summary, robust = model.summary, model.robust
        if robust != np.any(frame.get("weights", 1) % 1):
            assert (
                sandwich(frame, x / scale, model.b * scale, information) / scale / errors
            ).min() < 1e-5
        np.testing.assert_allclose(
            summary["model_based_error" if robust else "standard_error"], errors, 1e-5
        )
        if robust and model.ties == "breslow" and len(frame) <= 40:
            errors = sandwich(frame, x / scale, model.b * scale, information) / scale
            np.testing.assert_allclose(summary["standard_error"], errors, 1e-5)
    else:
        options |= {"method": "partial"}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hs.DataWarning)
            other = hs.fit_cox(frame, formula, time="time", event="event", **options)
        assert model.log_likelihood >= other.log_likelihood - 1e-5
    full = full_likelihood(model, frame)
    assert abs(full - model.log_likelihood) <= 1e-6 * (1 + abs(full)), (full, model.log_likelihood)
    assert repr(hs.CoxFit.from_json(model.to_json())) == repr(model)
    return model
