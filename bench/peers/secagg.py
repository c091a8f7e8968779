"""Flower's SecAgg+, by its own client mod and server workflow, with a full graph and its defaults.

Messages are handed over in this process, so nothing is serialized for a network or signed.
"""

import copy
import json
import logging
import os
import sys
import time

os.environ["FLWR_TELEMETRY_ENABLED"] = "0"

import numpy
from flwr.app import ConfigRecord, Context, Message, RecordDict
from flwr.client.mod import secaggplus_mod
from flwr.common import Code, FitRes, Status, ndarrays_to_parameters, parameters_to_ndarrays
from flwr.compat.common import recorddict_compat as compat
from flwr.server import LegacyContext
from flwr.server.compat.grid_client_proxy import GridClientProxy
from flwr.server.strategy import FedAvg
from flwr.server.workflow import SecAggPlusWorkflow
from flwr.server.workflow.constant import MAIN_CONFIGS_RECORD, MAIN_PARAMS_RECORD, Key
from flwr.supercore.task_identity import TaskIdentity

logging.getLogger("flwr").setLevel(logging.ERROR)
TaskIdentity.run_id = TaskIdentity.node_id = TaskIdentity.task_id = 1


def context_of(node):
    return Context(run_id=1, node_id=node, node_config={}, state=RecordDict(), run_config={})


class Sites:
    """Stands in for Flower's grid. Every site holds the same values."""

    def __init__(self, count, values):
        self.contexts = {node: context_of(node) for node in range(2, 2 + count)}
        self.values = values

    def fit(self, message, _context):
        result = FitRes(Status(Code.OK, ""), ndarrays_to_parameters([self.values]), 1000, {})
        return Message(compat.fitres_to_recorddict(result, False), reply_to=message)

    def send_and_receive(self, messages, timeout=None):
        return [
            secaggplus_mod(copy.deepcopy(one), self.contexts[one.metadata.dst_node_id], self.fit)
            for one in messages
        ]


class TakeTotal(FedAvg):
    """Each result already holds the total, so FedAvg's second averaging is left out of the time."""

    def aggregate_fit(self, server_round, results, failures):
        self.total = parameters_to_ndarrays(results[0][1].parameters)[0]
        return None, {}


def one_sum(count, length):
    values = numpy.linspace(-1, 1, length)
    sites, strategy = Sites(count, values), TakeTotal()
    server = LegacyContext(context_of(1), strategy=strategy)
    for node in sites.contexts:
        server.client_manager.register(GridClientProxy(node, sites, 1))
    server.state.config_records[MAIN_CONFIGS_RECORD] = ConfigRecord({Key.CURRENT_ROUND: 1})
    no_model = compat.parameters_to_arrayrecord(ndarrays_to_parameters([numpy.zeros(1)]), True)
    server.state.array_records[MAIN_PARAMS_RECORD] = no_model
    # The threshold has no default. A bare majority is the cheapest that is safe.
    workflow = SecAggPlusWorkflow(num_shares=1.0, reconstruction_threshold=count // 2 + 1)

    started, before = time.perf_counter(), time.process_time()
    workflow(sites, server)
    timing = {"seconds": time.perf_counter() - started, "cpu": time.process_time() - before}
    numpy.testing.assert_allclose(strategy.total, values, atol=1e-4)
    return timing


question = json.load(sys.stdin)
json.dump(
    [one_sum(question["sites"], question["values"]) for _ in range(question["repeats"])],
    sys.stdout,
)
