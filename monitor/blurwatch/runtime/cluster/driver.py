"""The program of the process that talks to Ray. To its parent it is one large worker."""

import math
import os
import threading
import time
from collections import deque
from typing import NoReturn

from blurwatch.records.status import Notice
from blurwatch.runtime.cluster.driver_protocol import ClusterError, Joined, Place
from blurwatch.runtime.common.protocol import Command, Emit, Stop
from blurwatch.runtime.worker.main import main

_JOINING = 15.0  # seconds; Ray can go on trying a port that is not its own
_RETRY = 3.0
_FEW_ATTEMPTS = {"RAY_NUM_REDIS_GET_RETRIES": "2", "RAY_py_gcs_connect_timeout_s": "5"}


class Driver:
    """Takes a worker's orders, and carries them out on Ray actors through a `Fleet`."""

    def __init__(self, emit: Emit, address: str, rejoining: bool) -> None:
        """Joins the cluster on a thread. While `rejoining`, it waits for the head without a limit."""
        self._emit, self._address, self._rejoining = emit, address, rejoining
        self._orders: deque[Place | Stop | Command] = deque()
        self._turned_at = math.inf
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # Ray keeps logs of its own
        os.environ.update(_FEW_ATTEMPTS | dict(os.environ) | {"RAY_USAGE_STATS_ENABLED": "0"})
        threading.Thread(target=self._run, name="driver", daemon=True).start()

    def send(self, order: Place | Stop | Command) -> None:
        self._orders.append(order)

    def stuck(self, seconds: float) -> tuple[str, ...]:
        return ("Ray's head",) if time.monotonic() - self._turned_at > seconds else ()

    def _run(self) -> None:
        try:
            self._join()
            from blurwatch.runtime.cluster.fleet import Fleet

            fleet = Fleet(self._emit)
            while True:
                self._turned_at = time.monotonic()
                fleet.turn([self._orders.popleft() for _ in range(len(self._orders))])
        except ClusterError as error:
            self._give_up(str(error))
        except Exception as error:
            self._give_up(f"Ray failed: {type(error).__name__}: {' '.join(str(error).split())[:300]}")

    def _join(self) -> None:
        from blurwatch.runtime.cluster import joining

        while True:
            try:
                joining.check_reachable(self._address)
                break
            except ClusterError:
                if not self._rejoining:
                    raise
                time.sleep(_RETRY)
        silence = f"what listens at {self._address} did not answer as a Ray head within {_JOINING:g} s"
        deadline = threading.Timer(_JOINING, self._give_up, [silence])
        deadline.start()
        joining.connect(self._address)
        deadline.cancel()
        if not self._rejoining:  # later, one bad node must not stop the others
            joining.check_nodes()
        self._emit(Joined(), False)

    def _give_up(self, problem: str) -> NoReturn:
        self._emit(Notice(problem), False)
        self._emit(Joined(problem), False)
        time.sleep(10 * _RETRY if self._rejoining else _RETRY)  # the parent starts another at once
        os._exit(1)


if __name__ == "__main__":
    main(Driver)
