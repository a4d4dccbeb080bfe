"""Covariates: the design matrix, the partial likelihood, a shaped baseline and `CoxFit`."""
