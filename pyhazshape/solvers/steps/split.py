"""The best split of the failures into a falling and a rising arm."""

from math import log

import numpy as np

from pyhazshape.base.checks import Flags, Floats


def best_split(counts: Floats, exposures: Floats) -> int:
    """How many of the k failure times belong to the falling arm of the best bathtub.

    `exposures` holds the k + 1 exposures that the failure times separate. The one between the
    arms gets the rate 0. The profile over splits has local optima, so all are compared.
    """
    # In this unit the logarithms, and so their rounding, are the same at any scale of time.
    exposures = exposures * (counts.sum() / exposures.sum())
    # A gap shorter than both its neighbours is no split: the one on the lower arm would save more.
    hopeless = exposures[1:-1] < 0.999 * np.minimum(exposures[:-2], exposures[2:])
    profile = _falling_profile(counts, exposures[:-1], hopeless)
    profile += _falling_profile(counts[::-1], exposures[:0:-1], hopeless[::-1])[::-1]
    # Splits that tie on paper, as rounded data make them, must not be chosen by rounding errors.
    return int(np.argmax(profile >= profile.max() - 1e-12 * counts.sum()))


def split_losses(counts: Floats, exposures: Floats) -> Floats:
    """By how much each of the k + 1 splits falls short of the best one's log-likelihood."""
    exposures = exposures * (max(counts.sum(), 1.0) / exposures.sum())
    profile = _prefix_likelihoods(counts, exposures[:-1])
    profile += _prefix_likelihoods(counts[::-1], exposures[:0:-1])[::-1]
    return np.asarray(profile.max() - profile)


def best_turn(counts: Floats, exposures: Floats) -> int:
    """How many of these cells, each with its own exposure, fall in the best bathtub."""
    return int(np.argmax(turn_losses(counts, exposures) <= 1e-14 * (counts.sum() or 1.0)))


def turn_losses(counts: Floats, exposures: Floats) -> Floats:
    """By how much each number of falling cells falls short of the best log-likelihood."""
    # A count of 0 has no logarithm. This one adds nothing to any sum.
    total = counts.sum() or 1.0
    counts, exposures = np.maximum(counts / total, 1e-100), exposures / exposures.sum()
    profile = _prefix_likelihoods(counts, exposures)
    profile += _prefix_likelihoods(counts[::-1], exposures[::-1])[::-1]
    return np.asarray((profile.max() - profile) * total)


def _falling_profile(counts: Floats, exposures: Floats, unwanted: Flags) -> Floats:
    """`_prefix_likelihoods`, or -inf at inner prefixes that are `unwanted` and can be skipped.

    Those end just before a higher rate, so every longer prefix pools across their end.
    """
    kept = np.ones(counts.size + 1, dtype=bool)
    kept[1:-1] = ~unwanted | (counts[:-1] * exposures[1:] > counts[1:] * exposures[:-1])
    ends = kept.nonzero()[0]
    pooled = (np.add.reduceat(values, ends[:-1]) for values in (counts, exposures))
    profile = np.full(kept.size, -np.inf)
    profile[ends] = _prefix_likelihoods(*pooled)
    return profile


def _prefix_likelihoods(counts: Floats, exposures: Floats) -> Floats:
    """``sum(count * log(rate))`` of the falling fit to every prefix, in one pooling pass."""
    totals = [0.0]
    stack = []
    # The top block stays in local variables, above a sentinel that nothing can pool with.
    top_count, top_exposure, top_rate, top_total = 0.0, 0.0, np.inf, 0.0
    for count, exposure in zip(counts.tolist(), exposures.tolist(), strict=True):
        rate = count / exposure
        if rate < top_rate:
            stack.append((top_count, top_exposure, top_rate, top_total))
            below = top_total
        else:
            while True:
                count += top_count
                exposure += top_exposure
                rate = count / exposure
                if rate < stack[-1][2]:
                    break
                top_count, top_exposure, _, _ = stack.pop()
            below = stack[-1][3]
        top_count, top_exposure, top_rate = count, exposure, rate
        top_total = below + count * log(rate)
        totals.append(top_total)
    return np.array(totals)
