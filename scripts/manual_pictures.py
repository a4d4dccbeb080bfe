"""Redraw docs/images: run the guides, which save their own pictures, and draw the README's."""

from __future__ import annotations

import doctest
import re
from contextlib import chdir
from pathlib import Path
from shutil import copy, copytree
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
from matplotlib.figure import Figure

import pyhazshape as hs

DOCS = Path(__file__).parents[1] / "docs"


def run(page: Path) -> None:
    names: dict[str, Any] = {}
    for kind, code in re.findall(r"^```(python|pycon)\n(.*?)^```", page.read_text(), re.S | re.M):
        steps = [step.source for step in doctest.DocTestParser().get_examples(code)]
        exec(code if kind == "python" else "".join(steps), names)


def overview() -> Figure:
    roles: dict[str, Any] = {"start": "Installed", "end": "Failed on", "as_of": "2024-12-31"}
    fit = hs.analyze(hs.datasets.load_maintenance(), **roles, shape="smooth").fit()
    figure = Figure(figsize=(10.5, 3.7), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.set(title="The hazard of 420 pumps", xlabel="Age (days)")
    right.set_title("When to replace them")
    hs.compare_weibull(fit).plot(ax=left, confidence=0.95, unit="days", log="none")
    hs.replacement_age(fit, planned_cost=1000, failure_cost=6000).plot(right, unit="days")
    return figure


def main() -> None:
    matplotlib.use("Agg")
    overview().savefig(DOCS / "images/overview.png", dpi=110)
    with TemporaryDirectory() as folder, chdir(folder):
        copytree(DOCS.parent / "examples", ".", dirs_exist_ok=True)
        for page in sorted((DOCS / "guides").glob("*.md")):
            run(page)
        for picture in Path().glob("*.png"):
            copy(picture, DOCS / "images")


if __name__ == "__main__":
    main()
