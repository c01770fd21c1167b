"""`blurwatch watch --config FILE --json --ray`, with simulated streams in the place of Ray."""

import sys
from contextlib import closing
from pathlib import Path

from blurwatch.cli import process
from blurwatch.cli.plan import Request, make_plan
from blurwatch.cli.service import run_plan
from blurwatch.cli.session import console_outputs, exit_status
from blurwatch.runtime.cluster.pool import ClusterPool

if __name__ == "__main__":
    process.prepare()
    request = Request(Path(sys.argv[1]), ray="simulated")
    plan = make_plan(request)
    with closing(ClusterPool("simulated", "bench.fleet.streams")) as pool:
        pool.join(process.should_stop)
        outcome = run_plan(request, plan, lambda: console_outputs(plan.specs, as_json=True), pool.attach)
    process.leave(exit_status(outcome))
