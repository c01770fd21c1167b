"""`blurwatch init`."""

import os
import re
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, TyperException, echo

from blurwatch.cli.process import Interrupted, Status, interruptibly

if TYPE_CHECKING:
    from blurwatch.setup.inventory import Inventory
    from blurwatch.setup.secrets import Variable


def init(
    hosts: Annotated[
        list[str] | None,
        Argument(metavar="HOST", help="For --onvif: a device, as HOST[:PORT].", show_default=False),
    ] = None,
    source: Annotated[
        Path | None,
        Option(
            "--from", metavar="FILE", help="A Frigate, go2rtc or MediaMTX config, or a list of addresses."
        ),
    ] = None,
    restream_host: Annotated[
        str | None,
        Option(metavar="HOST", help="Where that Frigate, go2rtc or MediaMTX runs; by default this machine."),
    ] = None,
    onvif: Annotated[
        bool, Option("--onvif", help="Ask each HOST for its streams; with none, search the local network.")
    ] = False,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")] = Path(
        "blurwatch.toml"
    ),
) -> Status:
    """Write a commented configuration, with your cameras. It never overwrites a file.

    Passwords and keys become environment variables. Only --onvif connects to anything.

    Exit status: 0 written, 2 bad usage or no camera in the file, 3 no ONVIF device gave a stream.
    """
    from blurwatch.outputs.lines import say
    from blurwatch.outputs.text import count, printable
    from blurwatch.setup import writing
    from blurwatch.setup.inventory import Inventory, SetupError
    from blurwatch.setup.naming import shown_name

    if hosts and not onvif:
        raise TyperException("give a file of cameras after --from, or a device after --onvif")
    if onvif and source:
        raise TyperException("give either --from or --onvif")
    if restream_host is not None and not source:
        raise TyperException("--restream-host is for --from")
    if str(output) == "-":
        raise TyperException("-o takes the name of a file")
    try:
        writing.check_free(output)
        inventory = (
            _from_file(source, restream_host) if source else _ask(hosts or []) if onvif else Inventory()
        )
        for what, why in inventory.left_out:
            say(f"left out {shown_name(what) or 'a camera'}: {why}")
        if (source or onvif) and not inventory.cameras:
            say(f"found no camera to watch, so {output} was not written")
            return Status.SOURCE if onvif else Status.USAGE
        text, variables = writing.render(inventory.cameras, output)
        writing.create(output, text)
    except SetupError as error:
        raise TyperException(str(error)) from None
    wrote = f"Wrote {output}, with {count(len(inventory.cameras), 'stream')}."
    for line in [wrote, *inventory.advice, *_next_steps(output, inventory, variables)]:
        echo(printable(line, sys.stdout.encoding))
    return Status.DONE


def _from_file(path: Path, restream_host: str | None) -> "Inventory":
    from blurwatch.setup.importing import import_cameras

    if restream_host is not None:
        if restream_host.count(":") > 1 and re.fullmatch(r"[0-9a-fA-F:.]+", restream_host):
            restream_host = f"[{restream_host}]"
        if not re.fullmatch(r"[\w.-]+|\[[0-9a-fA-F:.]+\]", restream_host):
            raise TyperException("--restream-host takes a host's name or IP address; the port is in the file")
    return interruptibly(lambda: import_cameras(path, restream_host))


def _ask(hosts: list[str]) -> "Inventory":
    from blurwatch.outputs.lines import say
    from blurwatch.outputs.text import count, some
    from blurwatch.setup.inventory import Inventory

    try:
        from blurwatch.setup.onvif import account, device, discovery
    except ImportError:
        raise TyperException("--onvif needs the onvif extra: pip install 'blurwatch[onvif]'") from None
    devices = {device.service_at(host): "" for host in hosts}
    if not hosts:
        devices = interruptibly(discovery.discover)
        if not devices:
            say("no ONVIF device answered; the search does not cross routers, so try --onvif HOST")
            return Inventory()
        say(f"found {count(len(devices), 'ONVIF device')}: {some([url.host for url in devices], 20)}")
    try:
        login = account.get_login()
    except KeyboardInterrupt:
        echo(err=True)
        raise Interrupted from None
    return interruptibly(lambda: device.ask_all(devices, login))


def _next_steps(path: Path, inventory: "Inventory", variables: "list[Variable]") -> list[str]:
    from blurwatch.setup.writing import LISTEN, describe
    from blurwatch.web.endpoint import TOKEN_VARIABLE

    file, lines = shlex.quote(str(path)), []
    if variables:
        lines += ["", "It holds no secret. Set these, with passwords as they are typed (@, not %40):"]
    for variable in variables:
        how = (
            f"# {variable.name} is set:"
            if os.environ.get(variable.name)
            else f"export {variable.name}='...'  #"
        )
        lines.append(f"    {how} {describe(variable)}")
    if not os.environ.get(TOKEN_VARIABLE):
        lines += ["", "To add and edit cameras in the dashboard, make an admin token and log in with it:"]
        lines += [f'    export {TOKEN_VARIABLE}="$(openssl rand -hex 16)"; echo "${TOKEN_VARIABLE}"']
    add = "Add cameras to the file as its comments show, or in the dashboard under Cameras. Then run:"
    first = "Then run:" if inventory.cameras else add
    return [
        *(*lines, "", first),
        f"    blurwatch check-config {file} --connect",
        f"    blurwatch watch --config {file}  # the dashboard is at http://{LISTEN}",
    ]
