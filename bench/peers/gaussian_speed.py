"""OpenDP's exact discrete Gaussian: values a second of processor time, at each sigma."""

import json
import sys
import time

import numpy
import opendp.prelude as dp

dp.enable_features("contrib")


def speed(sigma, values):
    space = dp.vector_domain(dp.atom_domain(T="i64")), dp.l2_distance(T="i64")
    mechanism = dp.m.make_gaussian(*space, float(sigma))
    zeros = numpy.zeros(values, dtype=numpy.int64)
    start = time.process_time()
    mechanism(zeros)
    return values / (time.process_time() - start)


question = json.load(sys.stdin)
json.dump(
    [
        max(speed(sigma, question["values"]) for _ in range(question["repeats"]))
        for sigma in question["sigmas"]
    ],
    sys.stdout,
)
