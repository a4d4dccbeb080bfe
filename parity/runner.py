"""Run one case: live where R has its packages, and otherwise against the record."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyhazshape.base.notes import with_notes

from . import r_session
from .case import Case, Check, Output, difference, worst
from .records import BUNDLED, Records

DRIFT = 1e-6


@dataclass(frozen=True)
class Outcome:
    """`source` is "live", "recorded", "skipped" or "none"; `problem` kept it from comparing."""

    case: Case
    source: str
    versions: str = ""
    checks: tuple[Check, ...] = ()
    problem: str = ""

    @property
    def status(self) -> str:
        if self.source == "skipped":
            return "skipped"
        passed = self.checks and not self.problem and all(check.passed for check in self.checks)
        return "passed" if passed else "failed"

    @property
    def explanation(self) -> str:
        failed = [check for check in self.checks if not check.passed]
        return self.problem or "; ".join(
            f"{check.name} differs by {check.difference:.3g}, above {check.tolerance:g}"
            + (f" ({check.where})" if check.where else "")
            for check in failed
        )


def run(
    case: Case,
    *,
    live: bool = True,
    require_live: Collection[str] = (),
    record: bool = False,
    records: Records | None = BUNDLED,
) -> Outcome:
    """Compare `case`. With `record`, R's answer goes into `records`, and is not checked by them."""
    absent = [name for name in case.packages if not live or r_session.version(name) is None]
    lacks = (
        f"R lacks {', '.join(absent)}" if live and not r_session.why_absent() else "R is not in use"
    )
    # Few people have CPHshape, so its cases must run live only when it is named itself.
    names = {"CPHshape"} if "CPHshape" in case.packages else {"all", *case.packages}
    if absent and names & {*require_live}:
        return Outcome(case, "none", problem=f"must run live, but {lacks}")
    stored = None if records is None or (record and not absent) else records.lookup(case)
    if stored is None and records is not None and (absent or not record) and records.owes(case):
        return Outcome(case, "none", problem=f"there is no record of this case: {records.remedy}")
    if absent and stored is None:
        if records is not None and records.predates(case):
            return Outcome(case, "skipped", problem="it is newer than the record")
        return Outcome(case, "skipped", problem=lacks if live else "it is not in the record")
    source = "recorded" if absent else "live"
    try:
        ours, _ = with_notes(case.ours)
        if absent:
            assert records is not None and stored is not None
            stored = _checked(case, stored, records)
            checks, _ = with_notes(case.compare, ours, stored["output"])
            return Outcome(case, source, _listed(stored["versions"]), tuple(checks))
        theirs = r_session.call(case.function, case.dataset, case.arguments | ours.get("for_r", {}))
        checks, _ = with_notes(case.compare, ours, theirs)
        if records is not None and record:
            records.store(case, theirs)
        elif records is not None and stored is not None:
            checks += _against_record(case, ours, theirs, _checked(case, stored, records)["output"])
    except Exception as error:  # One case's error, from R or from Python, must not hide the rest.
        return Outcome(case, source, problem=f"{type(error).__name__}: {str(error).strip()}")
    return Outcome(case, source, _listed(r_session.versions(case.packages)), tuple(checks))


def _checked(case: Case, stored: Output, records: Records) -> Output:
    names = case.identity or {*case.arguments, *stored["arguments"]}
    changed = any(stored["arguments"].get(name) != case.arguments.get(name) for name in names)
    if changed or stored["fingerprint"] != case.dataset.fingerprint:
        raise LookupError(
            f"the dataset or the arguments no longer match the record: {records.remedy}"
        )
    return stored


def _against_record(case: Case, ours: Output, live: Output, stored: Output) -> list[Check]:
    """R must not have drifted, and a record that would fail with no R fails beside R too."""
    checks, _ = with_notes(case.compare, ours, stored)
    failed = [replace(c, name=f"in the record, {c.name}") for c in checks if not c.passed]
    return [_drift(case, live, stored), *failed]


def _drift(case: Case, live: Output, stored: Output) -> Check:
    pairs = zip(case.stable(live), case.stable(stored), strict=True)
    moved = [difference(now, then, np.abs(then).max(initial=0.0)) for now, then in pairs]
    return Check("R against its record", worst(*moved), DRIFT)


def _listed(versions: Output) -> str:
    return ", ".join(f"{name} {number}" for name, number in versions.items() if name != "stats")


@dataclass(frozen=True)
class Verdict:
    """All the outcomes; what was not compared, in words; and what else fails the run."""

    outcomes: Sequence[Outcome]
    remarks: Sequence[str] = ()
    faults: Sequence[str] = ()

    @property
    def status(self) -> int:
        statuses = {outcome.status for outcome in self.outcomes}
        return 1 if self.faults or "failed" in statuses else 0 if "passed" in statuses else 2
