"""Redraw figures 1 and 3 to 6 of Jankowski and Wellner (2009), and the IFRA inconsistency."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import pyhazshape as hs
from pyhazshape.datasets import haupt_schabe
from pyhazshape.estimators.convex import hinges_of
from pyhazshape.plotting import plot_fits

KINDS = ("hazard", "cumulative_hazard", "survival")


def figure_1(figure: Figure, rng: np.random.Generator) -> None:
    law, t = haupt_schabe(0), np.linspace(0.002, 0.99, 400)
    data = hs.Lifetimes(law.rvs(100, random_state=rng))
    fits = {shape: hs.fit(data, shape=shape) for shape in ("convex", "bathtub")}
    left, right = figure.subplots(1, 2)
    left.plot(t, law.pdf(t) / law.sf(t), "k--", label="truth")
    right.plot(t, -law.logsf(t), "k--", label="truth")
    plot_fits(fits, "hazard", left)
    plot_fits({"convex": fits["convex"]}, "cumulative_hazard", right)
    figure.suptitle("Figure 1: 100 lifetimes from the Haupt-Schäbe distribution")


def figure_3(figure: Figure, rng: np.random.Generator) -> None:
    sizes, ax = np.array([100, 300, 1000, 3000, 10_000, 30_000]), figure.subplots()
    for name, shape, color in (("Weibull, cubic hazard", 4, "C0"), ("exponential", 1, "C1")):
        fits = [[hs.fit(rng.weibull(shape, size)) for _ in range(10)] for size in sizes]
        counts = np.array([[_support_size(fit) for fit in row] for row in fits])
        box = {"facecolor": color, "alpha": 0.5}
        ax.boxplot(
            counts.T,
            positions=np.log10(sizes),
            widths=0.12,
            patch_artist=True,
            boxprops=box,
            label=name,
        )
        if shape == 4:
            growth = sizes**0.2
            ax.plot(
                np.log10(sizes),
                growth * np.mean(counts.T / growth),
                color=color,
                label="$C n^{1/5}$",
            )
    ax.set_xticks(np.log10(sizes), [f"{size:,}" for size in sizes])
    ax.set(xlabel="Sample size", ylabel="Support points")
    ax.legend()
    figure.suptitle("Figure 3: the support of the convex fit, in 10 samples of each size")


def figure_4(figure: Figure, rng: np.random.Generator) -> None:
    data = hs.datasets.load_aircon()
    fits = {
        shape: hs.fit(data, shape=shape) for shape in ("convex", "convex-decreasing", "constant")
    }
    for kind, ax in zip(KINDS, figure.subplots(1, 3), strict=True):
        plot_fits(fits, kind, ax, unit="hours")
    figure.suptitle("Figure 4: the air-conditioning data")


def canadian_fits(rng: np.random.Generator) -> dict[str, hs.HazardFit]:
    """The convex fit to 1,000 lives of each sex, with every death at mid-year."""
    fits = {}
    for sex in ("male", "female"):
        table = hs.datasets.load_canada_mortality(sex)
        assert table.weights is not None
        lives = rng.choice(len(table), 1000, p=table.weights / table.n)
        fits[f"{sex}s"] = hs.fit(table.time[lives], table.event[lives])
    return fits


def figure_5(figure: Figure, rng: np.random.Generator) -> None:
    fits = canadian_fits(rng)
    for kind, ax in zip(KINDS, figure.subplots(1, 3), strict=True):
        plot_fits(fits, kind, ax, unit="years")
    figure.suptitle("Figure 5: 1,000 lives of each sex from Canada's life table for 2000 to 2002")


def figure_6(figure: Figure, rng: np.random.Generator) -> None:
    figure.set_size_inches(7, 5)
    plot_fits(canadian_fits(rng), "survival", figure.subplots(), unit="years", linewidth=1.2)
    figure.suptitle("Figure 6, right: the convex fits of figure 5 over the samples' own survival")


def ifra(figure: Figure, rng: np.random.Generator) -> None:
    t, u = np.linspace(0, 3, 200), np.linspace(0, 0.999, 200)
    panels = [
        ("exponential", rng.exponential(size=20_000), t, np.exp(-t), (1 + t) ** -t),
        ("uniform", rng.random(20_000), u, 1 - u, ((1 - u) / (1 + u)) ** u),
    ]
    for ax, (name, sample, times, truth, limit) in zip(figure.subplots(1, 2), panels, strict=True):
        with warnings.catch_warnings(action="ignore", category=hs.InconsistencyWarning):
            for method in ("isotonic", "mle"):
                ax.plot(
                    times,
                    hs.fit_ifra(sample, method=method).survival(times),
                    linewidth=3,
                    alpha=0.6,
                    label=method,
                )
        ax.plot(times, truth, "k--", label="truth")
        ax.plot(times, limit, "k:", label="limit of the MLE")
        ax.set(title=name, xlabel="Time", ylabel="Survival")
        ax.legend()
    figure.suptitle("The IFRA maximum likelihood estimator is inconsistent (n = 20,000)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("build/figures"))
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for draw in (figure_1, figure_3, figure_4, figure_5, figure_6, ifra):
        figure = Figure(figsize=(12, 4.2), layout="constrained")
        draw(figure, np.random.default_rng(2009))
        figure.savefig(folder / f"{draw.__name__}.png", dpi=110)
        print(f"Wrote {folder / draw.__name__}.png")


def _support_size(fit: hs.HazardFit) -> int:
    """The hinges, and the constant if it is there, as the paper counts them."""
    hinges = hinges_of(fit.curve)
    return hinges.knots.size + int(hinges.constant > 0)


if __name__ == "__main__":
    main()
