"""Reads the file of `init --from`, and tells its format from what it holds."""

import re
import sys
from pathlib import Path

from blurwatch.config import document
from blurwatch.config.errors import Mistake
from blurwatch.setup.addresses import host_and_port, is_local
from blurwatch.setup.formats import address_list, frigate, go2rtc, mediamtx, yaml_document
from blurwatch.setup.inventory import Inventory, SetupError
from blurwatch.sources import redact
from blurwatch.sources.address import STDIN, parse_url

_LARGEST_FILE = 16 << 20
_READERS = {"cameras": frigate.read, "go2rtc": frigate.read, "paths": mediamtx.read, "streams": go2rtc.read}
_ON_THIS_MACHINE = (
    "Restreams are read from this machine. If they are on another, run init with --restream-host HOST."
)
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_IS_YAML = re.compile(
    r"""\A\s*(?:\{|\[\s*["{\]])|^\s*["']?(?:cameras|go2rtc|streams|paths)["']?\s*:(?!.*://)""", re.MULTILINE
)


def import_cameras(path: Path, restream_host: str | None) -> Inventory:
    """Returns the cameras in a file, or in standard input for "-". Raises SetupError."""
    try:
        text = _read(path)
        if path.suffix.lower() in (".yml", ".yaml", ".json") or _IS_YAML.search(text):
            return _from_document(yaml_document.parse(text), restream_host)
        if restream_host is not None:
            raise SetupError("this is a list of addresses, so --restream-host has no use")
        return address_list.read(text, is_table=path.suffix.lower() in (".csv", ".tsv"))
    except (Mistake, SetupError) as error:
        raise SetupError(
            f"{'standard input' if str(path) == STDIN else redact(str(path))}: {error}"
        ) from None


def _read(path: Path) -> str:
    try:
        if str(path) == STDIN:
            data = sys.stdin.buffer.read(_LARGEST_FILE + 1)
        else:
            with path.open("rb") as file:
                data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        if re.match(r"\w\w+:/", str(path)):
            raise SetupError("--from takes a file; put the address in one") from None
        raise SetupError(f"cannot be read: {error.strerror}") from None
    if len(data) > _LARGEST_FILE:
        raise SetupError("too large to be a list of cameras")
    if data.startswith(_WORKBOOKS):
        raise SetupError("this is a workbook or an archive; save the sheet as CSV")
    return re.sub(r"\r+\n|\r", "\n", document.decode(data))


def _from_document(root: object, restream_host: str | None) -> Inventory:
    if isinstance(root, list) and all(isinstance(item, str) for item in root):
        return address_list.read("\n".join(root), is_table=False)
    if root is None:
        return Inventory()
    key = next((key for key in _READERS if isinstance(root, dict) and key in root), None)
    if key is None:
        raise SetupError("it has neither Frigate's cameras, go2rtc's streams nor MediaMTX's paths")
    inventory = _READERS[key](yaml_document.table(root, "the file"), restream_host)
    urls = [url for camera in inventory.cameras if (url := parse_url(camera.address))]
    if restream_host is None and any(is_local(host_and_port(url.host)[0]) for url in urls):
        inventory.advice.append(_ON_THIS_MACHINE)
    return inventory
