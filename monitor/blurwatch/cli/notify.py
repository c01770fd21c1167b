"""`blurwatch notify-test`."""

from pathlib import Path
from typing import Annotated

from typer import Option, TyperException, echo

from blurwatch.cli.process import Status, interruptibly


def notify_test(
    config: Annotated[Path, Option("--config", metavar="FILE", help="The file that names the targets.")],
    names: Annotated[
        list[str] | None, Option("--target", metavar="NAME", help="Only this target. Repeatable.")
    ] = None,
) -> Status:
    """Send a test notification, with a picture, to each target.

    Exit status: 0 all were sent, 2 bad usage or configuration, 3 a target could not be reached.
    """
    import sys
    from concurrent.futures import ThreadPoolExecutor

    from blurwatch.config import ConfigError, load_config
    from blurwatch.notifications.trial import try_target
    from blurwatch.outputs.text import printable

    try:
        loaded = load_config(config)
    except ConfigError as error:
        raise TyperException(str(error)) from None
    targets = {target.name: target for target in loaded.notifications}
    if not targets:
        raise TyperException(f"{config} names no notification target")
    for name in names or []:
        if name not in targets:
            raise TyperException(f"{config} has no target '{name}'; it has {', '.join(targets)}")
    status = Status.DONE
    pool = ThreadPoolExecutor(8)
    trials = {
        name: pool.submit(try_target, targets[name], loaded.public_url)
        for name in dict.fromkeys(names or targets)
    }
    for name, trial in trials.items():
        problem = interruptibly(trial.result)
        echo(printable(f"{name}: failed: {problem}" if problem else f"{name}: sent", sys.stdout.encoding))
        if problem:
            status = Status.SOURCE
    pool.shutdown()
    return status
