"""What each command does. Each takes the options by name, and returns the text to print."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.summary import count_text
from pyhazshape.data.checks import Floats, as_non_negative
from pyhazshape.data.lifetimes import Lifetimes
from pyhazshape.datasets import load_aircon
from pyhazshape.inference.confidence import confidence_interval
from pyhazshape.inference.shape_test import check_nested, shape_test
from pyhazshape.service import export
from pyhazshape.service.analysis import Analysis, tidy_curves
from pyhazshape.service.analyze import analyze, caught_warnings, constant_hazard_tests
from pyhazshape.service.cli import arguments as options
from pyhazshape.service.cli.arguments import Arguments
from pyhazshape.service.files.source import note, read_bytes
from pyhazshape.service.rows import Columns, Rows, named_labels
from pyhazshape.service.stages import growth_from_counts, growth_from_lifetimes

_SETTINGS = (
    *("unit", "drop_missing", "discrete", "at", "confidence", "extrapolate"),
    *("antimode", "degree", "origin", "max_hazard", "tol", "support", "method"),
)


def fit(arguments: Arguments) -> str:
    options.check_outputs(arguments)
    by = arguments["by"] or []
    shapes = [name.strip() for text in arguments["shape"] or ["convex"] for name in text.split(",")]
    if arguments["save"] and (by or len(set(shapes)) > 1):
        raise ValueError("--save holds one fit: leave out --by, and give one --shape")
    if arguments["save_data"] and not arguments["save"]:
        raise ValueError("--save-data needs --save")
    if arguments["kind"] != "hazard" and not arguments["plot"]:
        raise ValueError("--kind needs --plot")
    parsed = arguments | {
        "origin": options.number_or_text(arguments["origin"]),
        "support": options.numbers("--support", arguments["support"]),
        "at": options.numbers("--at", arguments["at"]),
    }
    with caught_warnings() as notes:
        frame = options.read_file(arguments, by)
    analysis = analyze(
        frame,
        by=by,
        shape=shapes,
        n_jobs=arguments["jobs"],
        **options.roles(arguments),
        **options.given(parsed, _SETTINGS),
    )
    analysis = replace(analysis, notes=(*notes, *analysis.notes))
    name = "standard input" if arguments["file"] == "-" else Path(arguments["file"]).name
    return _deliver(analysis, arguments, f"Hazard analysis of {name}")


def demo(arguments: Arguments) -> str:
    options.check_outputs(arguments)
    shapes = ["convex", "convex-decreasing", "constant"]
    analysis = analyze({"hours": load_aircon().time}, shape=shapes, unit="hours")
    return _deliver(analysis, arguments, "Air-conditioning failures (Proschan, 1963)")


def test(arguments: Arguments) -> str:
    null, alternative = arguments["null"], arguments["alternative"]
    if (null is None) != (alternative is None):
        raise ValueError("a shape test needs both --null and --alternative")
    if null is not None:
        check_nested(null, alternative)
    by = arguments["by"] or []
    columns = Columns(**options.roles(arguments))
    rows = Rows(
        options.read_file(arguments, by), columns, by, arguments["unit"], arguments["drop_missing"]
    )
    records, blocks = [], []
    for label, members in rows.groups().items():
        group = named_labels(rows.by, label)
        if group:
            blocks.append(f"== {export.group_text(group)} ==")
        try:
            record, text = _test_group(rows.lifetimes(members), arguments)
        except ValueError as error:
            if not by:
                raise
            note(f"{label!r} was not tested: {error}")
            record, text = {"error": str(error)}, f"Not tested: {error}"
        records.append({"group": group} | record if by else record)
        blocks.append(text)
    if all("error" in record for record in records):
        raise ValueError(f"no group could be tested: {records[0]['error']}")
    document = ({"groups": records} if by else records[0]) | {"n_dropped": rows.n_dropped}
    return export.strict_json(document) if arguments["json"] else "\n\n".join(blocks)


def growth(arguments: Arguments) -> str:
    options.check_outputs(arguments)
    stage, level = arguments["stage"], arguments["confidence"]
    counts = options.given(arguments, ("successes", "trials"))
    frame = options.read_file(arguments, [stage] if stage else [], counts.values())
    times = options.numbers("--at", arguments["at"])
    result: Any
    if counts:
        if len(counts) < 2 or options.given(arguments, ("time", "weights", "at")):
            raise ValueError(
                "pass/fail data take --successes and --trials, and no --time, --weights or --at"
            )
        result, stages, bounds = growth_from_counts(
            frame, stage, counts["successes"], counts["trials"], level, arguments["drop_missing"]
        )
    elif stage is None:
        raise ValueError("give --stage and --time for lifetimes, or --successes and --trials")
    else:
        rows = Rows(
            frame,
            Columns(**options.roles(arguments)),
            [stage],
            None,
            arguments["drop_missing"],
            censoring_remedy="these estimates do not apply: they need complete lifetimes",
        )
        result, stages, bounds = growth_from_lifetimes(rows, times, level)
    labels = list(dict.fromkeys(stages["stage"]))
    outputs: dict[Path, str | bytes] = {}
    if path := arguments["plot"]:
        outputs[path] = options.image(
            path, lambda ax: result.plot(ax, confidence=level, labels=labels)
        )
    written = options.write_outputs(outputs)
    if arguments["json"]:
        tables = {"stages": stages.to_dict("records"), "bounds": bounds.to_dict("records")}
        return export.strict_json({"confidence": level} | tables)
    return "\n\n".join(
        [
            "Reliability, assumed never to fall from one stage to the next\n"
            + export.table_text(stages),
            f"Conservative {100 * level:g}% lower bounds for the last stage\n"
            + export.table_text(bounds),
            *written,
        ]
    )


def predict(arguments: Arguments) -> str:
    options.check_outputs(arguments)
    saved = HazardFit.from_json(read_bytes(arguments["file"]))
    at = options.numbers("--at", arguments["at"])
    times, level = None if at is None else as_non_negative("--at", at), arguments["confidence"]
    if level is not None:
        if saved.data is None:
            raise ValueError("--confidence needs the lifetimes: save the fit with --save-data")
        confidence_interval(saved, [], confidence=level)
    table = tidy_curves(saved, times, level, arguments["extrapolate"])
    _note_undetermined(table)
    written = options.write_outputs(
        {arguments["csv"]: export.safe_csv(table)} if arguments["csv"] else {}
    )
    if arguments["json"]:
        return export.strict_json(export.fit_record(saved) | {"curves": table.to_dict("records")})
    return "\n\n".join([repr(saved), export.table_text(table), *written])


def _deliver(analysis: Analysis, arguments: Arguments, title: str) -> str:
    """Make every output before writing any, so that an error leaves no file changed."""
    for (label, shape), why in analysis.errors.items():
        note(f"{shape} was not fitted{f' for {label!r}' if analysis.by else ''}: {why}")
    if analysis.confidence is not None:
        _check_intervals(analysis)
        has_table = arguments["json"] or arguments["csv"] or arguments["report"]
        if analysis.at is None and not has_table:
            analysis = replace(analysis, at=_quartiles(analysis))
    if analysis.at is not None:
        _note_undetermined(analysis.curves)
    outputs: dict[Path, str | bytes] = {}
    if path := arguments.get("save"):
        outputs[path] = analysis.fit().to_json(include_data=arguments["save_data"]) + "\n"
    if path := arguments["plot"]:
        kind = arguments.get("kind", "hazard").replace("-", "_")
        outputs[path] = options.image(path, lambda ax: analysis.plot(kind, ax))
    if path := arguments["report"]:
        outputs[path] = analysis.to_html(title=title)
    if path := arguments.get("csv"):
        outputs[path] = analysis.to_csv()
    written = options.write_outputs(outputs)
    if not arguments["json"]:
        return "\n\n".join([repr(analysis), *written])
    for message in analysis.notes:
        note(message)
    return analysis.to_json()


def _quartiles(analysis: Analysis) -> Floats | None:
    """Times at which to print intervals: the quartiles that the first fit reaches, if any."""
    quartiles = next(iter(analysis.fits.values())).quantile([0.25, 0.5, 0.75])
    reached: Floats = quartiles[~np.isnan(quartiles)]
    return reached if reached.size else None


def _check_intervals(analysis: Analysis) -> None:
    """Warn of each fit that can have no interval, and raise if that is all of them."""
    reasons = []
    for result in analysis.fits.values():
        try:
            confidence_interval(result, [], confidence=analysis.confidence or 0.95)
        except ValueError as error:
            reasons.append(str(error))
            note(reasons[-1])
    if len(reasons) == len(analysis.fits):
        raise ValueError(f"--confidence does not apply: {reasons[0]}")


def _note_undetermined(curves: pd.DataFrame) -> None:
    if curves["survival"].isna().any():
        note(
            "the data do not determine the curves at some of these times: --extrapolate "
            "continues them past the end, but not back before the first entry"
        )


def _test_group(data: Lifetimes, arguments: Arguments) -> tuple[dict[str, Any], str]:
    classical = constant_hazard_tests(data)
    record: dict[str, Any] = {
        "n": data.n,
        "n_events": data.n_events,
        "tests": [row._asdict() for row in classical],
    }
    text = f"Units: {count_text(data.n, data.n_events)}\n\n{export.tests_text(classical)}"
    if arguments["null"] is None:
        if all(math.isnan(row.statistic) for row in classical):
            raise ValueError(classical[0].note.removeprefix("skipped: "))
        return record, text
    result = shape_test(
        data,
        null=arguments["null"],
        alternative=arguments["alternative"],
        n_resamples=arguments["resamples"],
        rng=arguments["seed"],
        n_jobs=arguments["jobs"],
    )
    names = ("null", "alternative", "statistic", "pvalue", "n_resamples")
    record["shape_test"] = {name: getattr(result, name) for name in names}
    text += (
        f"\n\nShape test of {result.null} against {result.alternative}\n  likelihood ratio "
        f"{result.statistic:.4g}, p = {result.pvalue:.3g} from {result.n_resamples} resamples"
    )
    return record, text
