"""Forecasts, replacement, burn-in and the comparison with a Weibull: functions of a fit."""
