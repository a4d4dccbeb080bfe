"""Run a table of cases, and say what was and was not compared."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pyhazshape.base.checks import check_choice
from pyhazshape.base.notes import note
from pyhazshape.base.wording import counted
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates
from pyhazshape.service.options import R_PACKAGES, Parity

from . import cases, r_session, report
from .calls import parse_call
from .datasets import Dataset
from .frames import fingerprint_of
from .records import BUNDLED, Own, Records
from .runner import Outcome, Verdict, run
from .table_calls import is_table_call, parse_table_calls

Samples = Mapping[str, Lifetimes | Rates]
_APPLIES = {
    "convexHaz": "complete lifetimes, with no censoring or late entry",
    "npsurv": "up to 5,000 rows of lifetimes, with no late entry and no failure at 0",
}


def calls_of(options: Parity) -> list[str]:
    """Those that are asked for, and those of the record."""
    return [
        *options.call,
        *(Own.read(options.from_record, False).calls if options.from_record else ()),
    ]


def verify(
    samples: Samples | None, options: Parity, show: Callable[[Outcome], None], frame: Any = None
) -> Verdict:
    """Compare the user's `samples`, by the names of their groups, or else the shared datasets.

    Calls of the survival package and of the isotonic functions take the whole `frame` instead.
    """
    _check_options(options, own=samples is not None)
    records: Records | None = BUNDLED
    calls, own = options.call, None
    if samples is None:
        table = cases.table()
    else:
        fingerprint = _fingerprint(samples) if frame is None else fingerprint_of(frame)
        grouped = len(samples) > 1
        if options.from_record:
            own = Own.read(options.from_record, grouped)
            if own.fingerprint != fingerprint:
                changed = (
                    f"the data have changed since {options.from_record} was recorded: their hash "
                    f"is {fingerprint[:12]}, and was {own.fingerprint[:12]}. Name the same "
                    f"columns of the same data, or {own.remedy}"
                )
                return Verdict((), faults=[changed])
            calls = own.calls = list(calls or own.calls)
            own.required = {*options.require, *options.require_live}
        elif options.save_record:
            own = Own(fingerprint, calls, grouped)
        records, models = own, parse_table_calls(filter(is_table_call, calls))
        parsed = [parse_call(text) for text in calls if not is_table_call(text)]
        if models and frame is None:
            raise ValueError(f"{models[0].steps[-1].function} needs a table: use assert_calls")
        table = [cases.of_table_call("table", frame, call) for call in models]
        for item in samples.items() if parsed or not models else ():
            table += cases.for_data(*item, parsed)
    only = (options.only or "").lower()
    chosen = [case for case in table if only in f"{case.group} {case.name}".lower()]
    live = not options.no_live and (not options.from_record or bool(options.require_live))
    saving = options.record or options.save_record is not None
    outcomes = []
    for case in chosen:
        outcomes.append(
            run(case, live=live, require_live=options.require_live, record=saving, records=records)
        )
        show(outcomes[-1])
    newer = [o for o in outcomes if o.status == "skipped" and own and own.predates(o.case)]
    others = [outcome for outcome in outcomes if outcome not in newer]
    remarks = _remarks(others, options, live, every=samples is not None and not calls and not only)
    if own is not None and options.from_record:
        remarks[:0] = _mismatches(own, len(newer), [] if options.call else own.unused(table))
    verdict = Verdict(outcomes, remarks, _faults(others, options, samples is not None))
    if saving and all(outcome.source != "live" for outcome in outcomes):
        raise ValueError(" ".join(["nothing was recorded, since that needs R.", *remarks]))
    if own is not None and options.save_record:
        if not own.cases or verdict.faults:
            return Verdict(
                outcomes, [*remarks, f"{options.save_record} was not written."], verdict.faults
            )
        own.write(options.save_record, table)
        return Verdict(outcomes, [f"Wrote {options.save_record}", *remarks])
    return verdict


def failure_of(data: Lifetimes | None, options: Parity, frame: Any = None) -> str:
    """Why these lifetimes, or this table, fail; or "". What was not compared is a note."""
    if data is None and {*map(is_table_call, calls_of(options))} != {True}:
        raise ValueError(
            "give calls of the survival package or of an isotonic function: assert_parity takes "
            "those of convexHaz, npsurv and CPHshape"
        )
    verdict = verify({} if data is None else {"data": data}, options, lambda _: None, frame)
    if verdict.status:
        failed = [
            report.line(outcome) for outcome in verdict.outcomes if outcome.status == "failed"
        ]
        return "\n".join(["parity with R was not shown", *failed, report.closing(verdict)])
    if any(outcome.status == "skipped" for outcome in verdict.outcomes):
        note(" ".join(verdict.remarks), "not-compared")
    return ""


def _check_options(options: Parity, own: bool) -> None:
    for name in ("require", "require_live"):
        for package in filter(None, getattr(options, name)):
            check_choice(name, package, (*R_PACKAGES, "all"))
    if not own and (options.call or options.save_record or options.from_record):
        raise ValueError("calls, and records of your own, need your lifetimes: name their FILE")
    if options.record and own:
        raise ValueError(
            "--record refreshes the harness's own records: for your data, use --save-record "
            "OUT.json"
        )
    if (options.record or options.save_record) and (options.no_live or options.from_record):
        raise ValueError(
            "a record is saved from a live R, and not from another record: do one of the two"
        )


def _fingerprint(samples: Samples) -> str:
    hashes = {
        name: Dataset.of(name, data.as_given() if isinstance(data, Lifetimes) else data).sha256
        for name, data in samples.items()
    }
    return (
        hashlib.sha256(repr(hashes).encode()).hexdigest()
        if len(hashes) > 1
        else hashes.popitem()[1]
    )


def _faults(outcomes: Sequence[Outcome], options: Parity, own: bool) -> list[str]:
    """A required package that took part in no comparison, even if no case of it applies."""
    wanted = {*options.require}
    if "all" in wanted:
        wanted |= {name for outcome in outcomes for name in outcome.case.packages}
    if own and not options.only:
        wanted |= {*options.require_live} & {"convexHaz"}
    compared = {
        name
        for outcome in outcomes
        if outcome.source in ("live", "recorded")
        for name in outcome.case.packages
    }
    return [
        f"{name} is required, and was not compared"
        for name in R_PACKAGES
        if name in wanted - compared
    ]


def _mismatches(own: Own, newer: int, unused: Sequence[str]) -> list[str]:
    """Sentences on the cases that only the harness has, and those that only the record has."""
    remarks = []
    of_survival = [entry for key, entry in own.cases.items() if entry and is_table_call(key)]
    if newer:
        remarks.append(
            f"Cases that are newer than the record were not compared ({newer}): to include them, "
            f"{own.remedy}."
        )
    if earlier := sum(cases.survival.is_earlier(entry["output"]) for entry in of_survival):
        remarks.append(
            f"An earlier release recorded only the main columns ({counted(earlier, 'call')}): to "
            f"compare the others, such as the confidence limits, {own.remedy}."
        )
    if unused:
        remarks.append(
            f"Recorded cases that this run does not have were not compared ({len(unused)}), such "
            f"as {unused[0]!r:.80}."
        )
    return remarks


def _remarks(outcomes: Sequence[Outcome], options: Parity, live: bool, every: bool) -> list[str]:
    """A sentence for each package that did not run. `every` comparison that applies was tried."""
    remarks, running = [], live and not r_session.why_absent()
    for package in R_PACKAGES:
        sources = [outcome.source for outcome in outcomes if package in outcome.case.packages]
        name = "R's stats" if package == "stats" else package
        if not sources and every and package in _APPLIES:
            remarks.append(f"{name} was not compared: it takes only {_APPLIES[package]}.")
        if running and r_session.version(package):
            continue
        cause = (
            "it is not in R's library"
            if running
            else "R did not run"
            if live
            else "no record holds it"
        )
        if missed := sources.count("skipped") + sources.count("none"):
            remarks.append(f"{name} was not compared ({counted(missed, 'case')}): {cause}.")
        elif "recorded" in sources and not options.from_record:
            since = f", since {cause}" if running else ""
            remarks.append(
                f"{name} was not run{since}: its recorded outputs stood in "
                f"({counted(sources.count('recorded'), 'case')})."
            )
    if options.from_record and not live and outcomes:
        remarks.append(f"R was not run: its answers came from {options.from_record}.")
    if live and not running and outcomes:
        remarks.append(f"Why R did not run: {r_session.why_absent()}")
    return remarks
