"""Simulation studies and figures. Run each as ``python -m scripts.NAME``."""
