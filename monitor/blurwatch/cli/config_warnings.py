"""What looks wrong in a configuration, but does not keep `watch` from running."""

import os

from blurwatch.cli.plan import Plan
from blurwatch.notifications import Target
from blurwatch.records import Alert
from blurwatch.runtime.central.groups.expansion import expands
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources.address import is_pattern, local_path, parse_url


def all_warnings(plan: Plan) -> list[str]:
    warnings = []
    if not plan.specs:
        remedy = "add them here or in the dashboard" if plan.endpoint else "watch will need a SOURCE"
        warnings.append(f"there are no streams, so {remedy}")
    if (
        plan.endpoint
        and plan.endpoint.public_url
        and not (plan.endpoint.token or plan.endpoint.without_token)
    ):
        warnings.append("there is no token, so whoever can reach serve.public_url can see and silence alerts")
    for spec in plan.specs.values():
        path = local_path(spec.address)
        needed = path.parent if is_pattern(spec.address) else path
        if not (parse_url(spec.address) or spec.options.follow or os.access(needed, os.R_OK)):
            warnings.append(f"the file of stream {spec.name} is missing or cannot be read")
    warnings += target_warnings(plan)
    if plan.config.history_path and not os.access(plan.config.history_path.parent, os.W_OK):
        warnings.append("the folder of history.path is missing or cannot be written to")
    return warnings


def target_warnings(plan: Plan) -> list[str]:
    warnings = []
    for target in plan.config.notifications:
        if not any(_is_routed(target, spec) for spec in plan.specs.values()):
            warnings.append(f"no stream matches the streams and labels of notification target {target.name}")
        if target.kind == "apprise" and not _apprise_accepts(target.url):
            warnings.append(f"Apprise does not accept the url of notification target {target.name}")
    chosen = [target.kinds for target in plan.config.notifications]
    if any("blur" in kinds for kinds in chosen) and all(kinds and "covered" not in kinds for kinds in chosen):
        warnings.append(
            'no notification target hears of a blocked lens; add "covered" to kinds, beside "blur"'
        )
    return warnings


def _apprise_accepts(url: str) -> bool:
    from blurwatch.notifications.services import service_for

    return service_for(url) is not None


def _is_routed(target: Target, spec: StreamSpec) -> bool:
    kind = target.kinds[0] if target.kinds else "blur"
    names, labels = [spec.name, *([spec.member.group] if spec.member else [])], spec.labels
    if expands(spec):  # its members are not known until it answers
        names += [f"{spec.name}/{pattern.rpartition('/')[2]}" for pattern in target.streams]
        labels = {"ladder": spec.name, "role": "rung", "multiplex": spec.name, **labels}
    alerts = (Alert(name, "", kind, "firing", "unknown", 0, 0, "", "critical") for name in names)
    return any(target.wants(alert, labels) for alert in alerts)
