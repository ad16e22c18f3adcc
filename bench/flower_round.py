"""Flower's side of a whole round: its SecAgg+ workflow and clients, in this process.

rounds.py runs this as `flower_round.py FOLDER MEMBERS VALUES SHARES`, with Flower's
telemetry off. It prints its figures as JSON.
"""

import json
import logging
import re
import sys
import time
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from flwr.app import ConfigRecord, Context, Message, RecordDict
from flwr.client import NumPyClient
from flwr.client.mod import secaggplus_mod
from flwr.clientapp import ClientApp
from flwr.common import NDArrays, ndarrays_to_parameters, parameters_to_ndarrays, serde
from flwr.compat.common import recorddict_compat as compat
from flwr.proto.message_pb2 import Message as WireMessage
from flwr.server import LegacyContext
from flwr.server.compat.grid_client_proxy import GridClientProxy
from flwr.server.strategy import FedAvg
from flwr.server.workflow import SecAggPlusWorkflow
from flwr.server.workflow.constant import MAIN_CONFIGS_RECORD, MAIN_PARAMS_RECORD, Key
from flwr.supercore.task_identity import TaskIdentity
from models import Models, layers, made_up

RUN = SERVER = 1


class Member(NumPyClient):
    """A client whose training is already done."""

    def __init__(self, model: NDArrays, weight: int) -> None:
        self.model, self.weight = model, weight

    def fit(self, parameters: NDArrays, config: Any) -> tuple[NDArrays, int, Any]:
        return self.model, self.weight, {}


class LocalGrid:
    """The one method of a Grid that the workflow calls, with the clients behind it."""

    def __init__(self, members: Iterable[Member]) -> None:
        self.members = dict(enumerate(members, start=SERVER + 1))
        self.contexts = {node: new_context(node) for node in self.members}
        self.app = ClientApp(
            client_fn=lambda context: self.members[context.node_id].to_client(),
            mods=[secaggplus_mod],
        )
        self.received: Counter[int] = Counter()
        self.carrying_cpu = 0.0

    def carry(self, message: Message) -> Message:
        """The message as its receiver has it, after a trip through Protocol Buffers."""
        start = time.process_time()
        wire = serde.message_to_proto(message).SerializeToString()
        self.received[message.metadata.dst_node_id] += len(wire)
        arrived = serde.message_from_proto(WireMessage.FromString(wire))
        self.carrying_cpu += time.process_time() - start
        return arrived

    def send_and_receive(
        self, messages: Iterable[Message], *, timeout: float | None = None
    ) -> list[Message]:
        """Each client's reply, one client after another."""
        return [
            self.carry(self.app(self.carry(it), self.contexts[it.metadata.dst_node_id]))
            for it in messages
        ]


def new_context(node: int) -> Context:
    return Context(RUN, node, node_config={}, state=RecordDict(), run_config={})


def new_server(grid: LocalGrid, model: NDArrays) -> LegacyContext:
    """A server that holds `model` and is about to start a round with every client."""
    strategy = FedAvg(fit_metrics_aggregation_fn=lambda _: {})
    server = LegacyContext(new_context(SERVER), strategy=strategy)
    for node in grid.members:
        server.client_manager.register(GridClientProxy(node, grid, RUN))
    server.state[MAIN_CONFIGS_RECORD] = ConfigRecord({Key.CURRENT_ROUND: 1})
    server.state[MAIN_PARAMS_RECORD] = compat.parameters_to_arrayrecord(
        ndarrays_to_parameters(model), keep_input=False
    )
    return server


def memory(field: str) -> int:
    """A size from this process's status, in bytes."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", status)[0])


def play(models: Models, shares: int) -> dict[str, float]:
    """Runs one round, in which a majority of the shares recovers a secret."""
    TaskIdentity.run_id, TaskIdentity.task_id, TaskIdentity.node_id = RUN, RUN, SERVER
    members = list(map(Member, map(layers, models.paths), models.weights))
    grid = LocalGrid(members)
    server = new_server(grid, [np.zeros_like(layer) for layer in members[0].model])
    workflow = SecAggPlusWorkflow(shares, reconstruction_threshold=shares // 2 + 1)

    loaded, cpu, start = memory("VmRSS"), time.process_time(), time.monotonic()
    workflow(grid, server)
    cpu, seconds = time.process_time() - cpu, time.monotonic() - start
    peak = memory("VmHWM")

    mean = compat.arrayrecord_to_parameters(server.state[MAIN_PARAMS_RECORD], False)
    # Each client rounds its weighted values up or down, by less than a step.
    step = 2 * workflow.clipping_range / workflow.quantization_range
    bound = models.members * step * workflow.max_weight / sum(models.weights)
    return {
        "cpu": cpu,
        "carrying_cpu": grid.carrying_cpu,
        "seconds": seconds,
        "memory": peak - loaded,
        "bytes": grid.received.total(),
        "most_read": max(grid.received[node] for node in grid.members),
        "error": models.check(parameters_to_ndarrays(mean), bound),
    }


def main() -> None:
    members, values, shares = map(int, sys.argv[2:])
    logging.getLogger("flwr").setLevel(logging.WARNING)
    # A tiny round comes first, so that what Flower loads on first use is not timed.
    with made_up(members=3, values=10) as tiny:
        play(tiny, shares=3)
    print(json.dumps(play(Models(Path(sys.argv[1]), members, values), shares)))


if __name__ == "__main__":
    main()
