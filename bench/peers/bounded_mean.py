"""OpenDP's mean of each sample, when its size is private: a clamped sum over a count.

The sum is centred between the bounds, which cuts its sensitivity, and each has half the budget.
"""

import json
import sys

import numpy
import opendp.prelude as dp

dp.enable_features("contrib")

question = json.load(sys.stdin)
low, high = question["bounds"]
centre, reach = (low + high) / 2, (high - low) / 2
space = dp.vector_domain(dp.atom_domain(T=float, nan=False)), dp.symmetric_distance()


def with_noise(transformation):
    return dp.binary_search_chain(
        lambda scale: transformation >> dp.m.then_laplace(scale),
        d_in=1,
        d_out=question["epsilon"] / 2,
    )


total = with_noise(space >> dp.t.then_clamp((-reach, reach)) >> dp.t.then_sum())
count = with_noise(space >> dp.t.then_count())
centred = (numpy.array(sample, dtype=float) - centre for sample in question["samples"])
json.dump([centre + total(values) / count(values) for values in centred], sys.stdout)
