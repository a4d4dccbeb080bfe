"""A section for each decision. Its module has the name of its field of `Answers`."""

from importlib import import_module

from pyhazshape.decisions.answers import QUESTIONS
from pyhazshape.report.decisions.decision import Decision

SECTIONS: dict[str, type[Decision]] = {
    name: import_module(f"{__name__}.{name}").DecisionSection for name in QUESTIONS
}
