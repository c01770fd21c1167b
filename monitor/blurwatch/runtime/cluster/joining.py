"""Connects to a cluster, and checks that its nodes can do the work."""

import socket
from typing import Any

import ray
from ray.exceptions import AuthenticationError, RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from blurwatch.runtime.cluster.driver_protocol import VERSION, ClusterError

_CONNECT_TIMEOUT = 5.0  # seconds
_NODE_TIMEOUT = 20.0  # seconds for the nodes; a slower one is checked when it is given streams


def check_reachable(address: str) -> None:
    """Raises ClusterError unless the head's port accepts a connection. Ray itself would try for minutes."""
    if address != "auto":
        host, _, port = address.rpartition(":")
        try:
            socket.create_connection((host.strip("[]"), int(port)), _CONNECT_TIMEOUT).close()
        except OSError as error:
            reason = error.strerror or "no answer"
            raise ClusterError(f"cannot reach a Ray head at {address}: {reason}") from None


def connect(address: str) -> None:
    try:
        ray.init(address, log_to_driver=False)
    except AuthenticationError:
        advice = "set RAY_AUTH_TOKEN to what `ray get-auth-token` prints on the head"
        raise ClusterError(f"the Ray cluster at {address} needs its token; {advice}") from None
    except Exception as error:
        reason = " ".join(str(error.__cause__ or error).split())[:300].rstrip(".")
        advice = "run blurwatch on a machine where `ray start` has been run"
        raise ClusterError(f"cannot join a Ray cluster at {address}: {reason}; {advice}") from None


def check_nodes() -> None:
    def installed() -> str | None:  # nested, so that it is sent whole and needs no blurwatch to run
        from importlib import import_module, metadata

        try:
            import_module("blurwatch")
            return metadata.version("blurwatch")
        except ImportError:
            return None

    ask = ray.remote(installed)
    asked: dict[Any, str] = {}
    for node in ray.nodes():  # type: ignore[no-untyped-call]
        if node["Alive"] and node["Resources"].get("CPU"):
            there = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            asked[ask.options(num_cpus=0, scheduling_strategy=there).remote()] = node["NodeManagerAddress"]
    for answer in ray.wait(list(asked), num_returns=len(asked), timeout=_NODE_TIMEOUT)[0] if asked else ():
        try:
            version = ray.get(answer)
        except RayError:  # the node has just gone
            continue
        if version != VERSION:
            has = f"has blurwatch {version}" if version else "lacks blurwatch"
            remedy = f"install blurwatch {VERSION} in its Ray's environment"
            raise ClusterError(f"the Ray node {asked[answer]} {has}; {remedy}")
