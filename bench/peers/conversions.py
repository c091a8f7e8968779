"""For each [rho, delta] on standard input, the epsilon that each peer proves."""

import json
import sys

import dp_accounting
import numpy
import opendp.prelude as dp

dp.enable_features("contrib")

# The accountant tries only the orders it is given, and its default list is coarse.
ORDERS = 1 + numpy.logspace(-2, 7, 40_000)


def convert(rho, delta):
    sigma = (2 * rho) ** -0.5
    accountant = dp_accounting.rdp.RdpAccountant(ORDERS)
    accountant.compose(dp_accounting.ZCDpEvent(rho))
    gaussian = dp.m.make_gaussian(
        dp.atom_domain(T=float, nan=False), dp.absolute_distance(T=float), sigma
    )
    return {
        "google": accountant.get_epsilon(delta),
        "opendp": dp.c.make_zCDP_to_approxDP(gaussian).map(1.0).epsilon(delta),
        "gaussian": dp_accounting.gaussian_mechanism.get_epsilon_gaussian(sigma, delta),
    }


json.dump([convert(rho, delta) for rho, delta in json.load(sys.stdin)], sys.stdout)
