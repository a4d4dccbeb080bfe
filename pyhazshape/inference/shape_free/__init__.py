"""Inference that assumes no shape of the hazard."""
