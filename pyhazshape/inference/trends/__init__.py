"""Where the hazard surely rises or falls, and which shapes that rules out."""

from pyhazshape.inference.trends.finding import Trends

__all__ = ["Trends"]  # Pickles seek it here.
