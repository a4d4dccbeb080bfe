"""Outcomes as lines for a terminal, as Markdown, and as JUnit XML."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from xml.etree import ElementTree

from pyhazshape.base.wording import printable

from .case import Check, worst
from .runner import Outcome, Verdict


def line(outcome: Outcome) -> str:
    text = f"{outcome.status:<8}{outcome.source:<9}{outcome.case.name}"
    if outcome.status != "passed":
        return f"{text}\n        {outcome.explanation}"
    worst = _closest_to_failing(outcome.checks)
    deviations = "".join(
        f"\n        {check.deviation}" for check in outcome.checks if check.deviation
    )
    return f"{text}  [{worst.name}: {worst.difference:.1e} <= {worst.tolerance:g}]{deviations}"


def totals(outcomes: Sequence[Outcome]) -> str:
    sources = Counter(outcome.source for outcome in outcomes)
    status = Counter(outcome.status for outcome in outcomes)
    return (
        f"{sources['live']} ran live against R, and {sources['recorded']} against recorded "
        "outputs\n"
        f"parity: {status['passed']} passed, {status['failed']} failed, {status['skipped']} skipped"
    )


def closing(verdict: Verdict) -> str:
    """The totals, and then in words whatever was not compared."""
    lines = [totals(verdict.outcomes), *verdict.remarks]
    lines += [f"FAILED: {fault}." for fault in verdict.faults]
    return "\n".join(lines + (["Nothing was compared."] if verdict.status == 2 else []))


def markdown(verdict: Verdict) -> str:
    """The largest difference of each kind, then the deviations, then what did not pass."""
    outcomes = verdict.outcomes
    checks: dict[tuple[str, str, str, float], list[float]] = defaultdict(list)
    for outcome in outcomes:
        for check in outcome.checks:
            function, column, _ = check.name.partition(": ")
            name = f"{function}, every column" if column else check.name
            checks[outcome.case.group, name, outcome.source, check.tolerance].append(
                check.difference
            )
    rows = [
        (group, name, source, len(found), f"{worst(*found):.1e}", f"{tolerance:g}")
        for (group, name, source, tolerance), found in checks.items()
    ]
    packages = sorted(
        {name for outcome in outcomes for name in outcome.versions.split(", ") if name}
    )
    parts = [
        "# Parity with R",
        totals(outcomes).replace("\nparity: ", ": ") + f". Versions: {', '.join(packages)}.",
        *map(_escaped, closing(verdict).splitlines()[2:]),
        _table(("Group", "Check", "Source", "Checks", "Largest difference", "Tolerance"), rows),
    ]
    deviations = [
        (o.case.name, check.deviation) for o in outcomes for check in o.checks if check.deviation
    ]
    if deviations:
        parts += ["## Deviations", _table(("Case", "Deviation and proof"), deviations)]
    if others := [(o.case.name, o.status, o.explanation) for o in outcomes if o.status != "passed"]:
        parts += ["## Failed or skipped", _table(("Case", "Status", "Reason"), others)]
    return "\n\n".join(parts) + "\n"


def junit(verdict: Verdict) -> bytes:
    outcomes, faults = verdict.outcomes, verdict.faults
    status = Counter(outcome.status for outcome in outcomes)
    counts = {
        "tests": len(outcomes) + len(faults),
        "failures": status["failed"] + len(faults),
        "skipped": status["skipped"],
    }
    suite = ElementTree.Element(
        "testsuite", {"name": "parity"} | {key: str(n) for key, n in counts.items()}
    )
    for outcome in outcomes:
        test = ElementTree.SubElement(
            suite,
            "testcase",
            classname=f"parity.{outcome.case.group}",
            name=printable(outcome.case.name),
        )
        if outcome.status != "passed":
            kind = "failure" if outcome.status == "failed" else "skipped"
            ElementTree.SubElement(test, kind, message=printable(outcome.explanation))
        ElementTree.SubElement(test, "system-out").text = printable(line(outcome))
    for fault in faults:
        test = ElementTree.SubElement(suite, "testcase", classname="parity", name="the whole run")
        ElementTree.SubElement(test, "failure", message=printable(fault))
    return bytes(ElementTree.tostring(suite, encoding="utf-8", xml_declaration=True))


def _closest_to_failing(checks: Sequence[Check]) -> Check:
    return max(checks, key=lambda check: check.difference / (check.tolerance or 1))


def _escaped(value: object) -> str:
    return re.sub(r"([|<>\[\]*`\\])", r"\\\1", " ".join(str(value).split()))


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(_escaped, row)) + " |" for row in lines)
