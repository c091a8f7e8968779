"""OpenDP's mean of each sample, when its size is private: a clamped sum over a count.

The sum is centred between the bounds and taken in whole hundredths, both of which cut its
sensitivity. Sum and count have half the budget each.
"""

import json
import sys

import numpy
import opendp.prelude as dp

dp.enable_features("contrib")

question = json.load(sys.stdin)
low, high = question["bounds"]
centre, reach = (low + high) / 2, round(100 * (high - low) / 2)
space = dp.vector_domain(dp.atom_domain(T="i64")), dp.symmetric_distance()


def with_noise(transformation):
    return dp.binary_search_chain(
        lambda scale: transformation >> dp.m.then_laplace(scale),
        d_in=1,
        d_out=question["epsilon"] / 2,
    )


total = with_noise(space >> dp.t.then_clamp((-reach, reach)) >> dp.t.then_sum())
count = with_noise(space >> dp.t.then_count())
centred = numpy.rint(100 * (numpy.array(question["samples"]) - centre)).astype(numpy.int64)
json.dump([centre + total(values) / 100 / count(values) for values in centred], sys.stdout)
