"""Finds ONVIF devices on the local networks, by WS-Discovery's multicast."""

import re
from urllib.parse import unquote

from wsdiscovery import QName
from wsdiscovery.discovery import ThreadedWSDiscovery

from blurwatch.setup.inventory import SetupError
from blurwatch.sources.address import Url, parse_url

_SECONDS = 3
_TYPES = (
    QName("http://www.onvif.org/ver10/network/wsdl", "NetworkVideoTransmitter", "dn"),
    QName("http://www.onvif.org/ver10/device/wsdl", "Device", "tds"),
)
_NAME_SCOPE = "onvif://www.onvif.org/name/"


def discover() -> dict[Url, str]:
    """Returns each device's service and name, in the order of their addresses."""
    search = ThreadedWSDiscovery(relates_to=True)  # or answers that reuse a message's id are dropped
    try:
        search.start()
    except OSError as error:
        raise SetupError(f"cannot search the network: {error.strerror}; give --onvif a HOST") from None
    try:
        # Some devices answer only to one of the two types.
        services = [found for kind in _TYPES for found in search.searchServices([kind], timeout=_SECONDS)]
    finally:
        search.stop()
    devices = {}
    for service in services:
        urls = [url for address in service.getXAddrs() if (url := parse_url(address)) and url.is_http]
        scopes = [scope.getValue() for scope in service.getScopes()]
        names = [
            unquote(scope.removeprefix(_NAME_SCOPE)) for scope in scopes if scope.startswith(_NAME_SCOPE)
        ]
        if urls:  # link-local and IPv6 addresses are the least likely to be reachable
            devices[min(urls, key=lambda url: url.host.startswith(("169.254.", "[")))] = "".join(names[:1])
    return dict(sorted(devices.items(), key=lambda each: [int(n) for n in re.findall(r"\d+", each[0].host)]))
