"""The sections of an analysis, in their order."""

from pyhazshape.report.assumptions import Assumptions, Doubts
from pyhazshape.report.decisions import SECTIONS
from pyhazshape.report.details import Curves, FitLines, Fits
from pyhazshape.report.findings import Findings
from pyhazshape.report.inputs import RowCounts
from pyhazshape.report.modes.section import Modes
from pyhazshape.report.overview import Compared, Overview, Total
from pyhazshape.report.results import Results
from pyhazshape.report.section import Section


def sections_of(results: Results) -> list[Section]:
    groups = () if results.many else results.groups
    asked = {name for group in results.groups for one in group.answers for name in one.decisions()}
    remarks = [text for text in results.notes if text not in results.doubts]
    chosen = sorted(
        {fit.shape for fit in results.fits.values() if fit.chosen and fit.method != "modes"}
    )
    return [
        Doubts(results.doubts),
        Compared(results),
        *([Overview(results)] if results.many else []),
        *([Total(results)] if len(groups) > 1 else []),
        *(Findings(results, group) for group in groups),
        Assumptions(
            results.shapes, remarks, bool(results.trends), bool(results.shown_unit), chosen
        ),
        *(shown(results) for name, shown in SECTIONS.items() if name in asked),
        *([Modes(results)] if results.has_modes else []),
        *(FitLines(results.name_of(group), group) for group in groups),
        Curves(results),
        Fits(results),
        *([RowCounts(*results.rows)] if results.rows else []),
    ]
