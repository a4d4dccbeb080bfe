"""Run one case: live where R has its packages, and otherwise against the record."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from parity import r_session, records
from parity.case import Case, Check, Output, difference, worst

DRIFT = 1e-6


@dataclass(frozen=True)
class Outcome:
    """`source` is "live", "recorded" or "skipped"; `problem` is what kept a case from comparing."""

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
            for check in failed
        )


def run(
    case: Case,
    *,
    live: bool = True,
    require_live: Collection[str] = (),
    record: bool = False,
    recorded: bool = True,
) -> Outcome:
    """Compare `case`. With `recorded` off, as for a user's data, the records play no part."""
    absent = [
        package for package in case.packages if not live or r_session.version(package) is None
    ]
    required = (
        set(case.packages) if "all" in require_live else set(require_live) & set(case.packages)
    )
    if absent and required:
        return Outcome(case, "recorded", problem=f"must run live, but R lacks {', '.join(absent)}")
    if absent and not recorded:
        return Outcome(case, "skipped", problem=f"R lacks {', '.join(absent)}")
    source = "recorded" if absent else "live"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            ours = case.ours()
        if absent:
            stored = _checked_record(case)
            return Outcome(
                case,
                source,
                _listed(stored["versions"]),
                tuple(case.compare(ours, stored["output"])),
            )
        theirs = r_session.call(case.function, case.dataset, case.arguments | ours.get("for_r", {}))
        checks = case.compare(ours, theirs)
        if record:
            records.store(case, theirs)
        if recorded:
            checks.append(_drift(case, theirs, _checked_record(case)["output"]))
    except Exception as error:  # One case's error, from R or from Python, must not hide the rest.
        return Outcome(case, source, problem=f"{type(error).__name__}: {str(error).strip()}")
    return Outcome(case, source, _listed(r_session.versions(case.packages)), tuple(checks))


def _checked_record(case: Case) -> Output:
    stored = records.lookup(case)
    if stored is None:
        raise LookupError("there is no record of this case: run with --record")
    if stored["fingerprint"] != case.dataset.fingerprint or stored["arguments"] != case.arguments:
        raise LookupError(
            "the dataset or the arguments no longer match the record: run with --record"
        )
    return stored


def _drift(case: Case, live: Output, stored: Output) -> Check:
    pairs = zip(case.stable(live), case.stable(stored), strict=True)
    moved = [difference(now, then, np.abs(then).max(initial=0.0)) for now, then in pairs]
    return Check("R against its record", worst(*moved), DRIFT)


def _listed(versions: Output) -> str:
    return ", ".join(f"{name} {number}" for name, number in versions.items() if name != "stats")
