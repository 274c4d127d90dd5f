"""The paper's subject identification, from the waves' parameters."""

import warnings

import numpy as np


def identification_error(subjects):
    """The percentage of beats given to the wrong subject, each left out in turn.

    ``subjects`` holds a one-lead table of beats for each. The classifier is Fisher's linear
    discriminant on A, ω, cos β and sin β.
    """
    features = _filled(np.concatenate([_filled(_features(beats)) for beats in subjects]))
    labels = np.repeat(np.arange(len(subjects)), [len(beats) for beats in subjects])
    counts = np.bincount(labels)
    means = np.array([features[labels == label].mean(axis=0) for label in range(len(counts))])
    residuals = features - means[labels]
    scatter, wrong = residuals.T @ residuals, 0
    for values, label, residual in zip(features, labels, residuals, strict=True):
        share = counts[label] / (counts[label] - 1)
        covariance = scatter - share * np.outer(residual, residual)
        covariance /= len(labels) - 1 - len(counts)
        apart = values - means
        apart[label] = share * residual
        distances = np.einsum("ij,ji->i", apart, np.linalg.solve(covariance, apart.T))
        priors = counts - (np.arange(len(counts)) == label)
        wrong += np.argmin(distances - 2 * np.log(priors)) != label
    return 100 * wrong / len(labels)


def _features(beats):
    beta = beats.beta[:, :, 0]
    return np.hstack((beats.amplitude[:, :, 0], beats.omega, np.cos(beta), np.sin(beta)))


def _filled(features):
    """Gaps take their column's median: the subject's first, then everyone's."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.where(np.isnan(features), np.nanmedian(features, axis=0), features)
