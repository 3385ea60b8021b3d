"""The distribution of a single wait."""

import math

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.model.shapes import Sample, Shape


def curve_of_shape(shape: Shape) -> Curve:
    """P(X ≤ t) is 1 plus the slope of the shape's excess."""
    if isinstance(shape, Sample):
        return Curve.of_sample(shape.values, shape.weights)
    mean, second_moment, zero = shape.summary
    spread = math.sqrt(max(second_moment - mean**2, 0))
    if spread <= 1e-6 * mean:
        return Curve.of_sample(np.array([mean]))
    far = mean + 300 * spread
    near_mean = mean + spread * np.linspace(-6, 6, 1000)
    edges = np.concatenate([[0], np.geomspace(mean * 1e-4, far, 2000), near_mean[near_mean > 0]])
    edges = np.unique(edges)
    edges = edges[np.diff(edges, prepend=-1) > 1e-7 * mean]
    cumulative = 1 + np.diff(shape.excess(edges)) / np.diff(edges)
    cumulative = np.clip(np.maximum.accumulate(np.append(zero, cumulative)), 0, 1)
    return Curve(np.append(0, (edges[:-1] + edges[1:]) / 2), cumulative)
