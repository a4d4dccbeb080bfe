"""Bundled real data, with their credits."""

from pyhazshape.datasets.bundled import load_aircon, load_angina, load_gastric, load_nz_mortality

__all__ = ["load_aircon", "load_angina", "load_gastric", "load_nz_mortality"]
