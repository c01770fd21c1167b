"""A mock ONVIF device that checks logins. As a program, it also answers discovery inside a namespace."""

import base64
import hashlib
import re
import socket
import sys
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.request import parse_http_list, parse_keqv_list
from xml.etree import ElementTree
from xml.sax.saxutils import escape

_MEDIA = {1: "http://www.onvif.org/ver10/media/wsdl", 2: "http://www.onvif.org/ver20/media/wsdl"}
_DISCOVERY = "http://schemas.xmlsoap.org/ws/2005/04/discovery"
_ENVELOPE = (
    '<?xml version="1.0"?><s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" '
    'xmlns:tt="http://www.onvif.org/ver10/schema" xmlns:tds="http://www.onvif.org/ver10/device/wsdl" '
    f'xmlns:m1="{_MEDIA[1]}" xmlns:m2="{_MEDIA[2]}" xmlns:ter="http://www.onvif.org/ver10/error" '
    f'xmlns:d="{_DISCOVERY}" xmlns:a="http://schemas.xmlsoap.org/ws/2004/08/addressing" '
    'xmlns:dn="http://www.onvif.org/ver10/network/wsdl"><s:Header>{}</s:Header><s:Body>{}</s:Body></s:Envelope>'
)


def _tag(name, *inner, **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{written}>{''.join(map(str, inner))}</{name}>"


def _fault(code):
    value = _tag("s:Code", _tag("s:Value", "s:Sender"), _tag("s:Subcode", _tag("s:Value", f"ter:{code}")))
    return 400, _tag("s:Fault", value, _tag("s:Reason", _tag("s:Text", "Failed")))


@dataclass
class Profile:
    channel: str
    width: int
    address: str | None  # None is a channel with no camera
    codec: str = "H264"


@dataclass
class Device:
    profiles: list[Profile]
    login: tuple[str, str] | None = ("viewer", "hunter2 &<é>")
    media: int = 1  # the newest media service that it has
    http_digest: bool = False
    clock_ahead: timedelta = timedelta()
    lists_services: bool = True
    calls_itself: str = ""
    host: str = ""
    refusals: list[str] = field(default_factory=list)

    def answer(self, request, authorization):
        operation = request.find("{*}Body")[0]
        namespace, name = operation.tag[1:].split("}")
        if name == "GetSystemDateAndTime":
            return 200, self._time()
        if self.login and self.http_digest and not self._has_digest(authorization):
            return 401, ""
        if self.login and not self.http_digest and not self._has_token(request):
            self.refusals.append(name)
            return _fault("NotAuthorized")
        base = f"http://{self.calls_itself or self.host}/onvif"
        version = 2 if namespace == _MEDIA[2] else 1
        if name == "GetServices" and self.lists_services:
            services = (
                _tag("tds:Service", _tag("tds:Namespace", _MEDIA[n]), _tag("tds:XAddr", f"{base}/media{n}"))
                for n in range(1, self.media + 1)
            )
            return 200, _tag("tds:GetServicesResponse", *services)
        if name == "GetCapabilities":
            media = _tag("tt:Media", _tag("tt:XAddr", f"{base}/media1"))
            return 200, _tag("tds:GetCapabilitiesResponse", _tag("tds:Capabilities", media))
        if name == "GetProfiles":
            return 200, _tag(f"m{version}:GetProfilesResponse", *self._profiles(version))
        token = operation.findtext("{*}ProfileToken")
        if name == "GetStreamUri" and (address := self.profiles[int(token)].address):
            uri = (
                _tag("m2:Uri", escape(address))
                if version == 2
                else _tag("m1:MediaUri", _tag("tt:Uri", escape(address)))
            )
            return 200, _tag(f"m{version}:GetStreamUriResponse", uri)
        return _fault("ActionNotSupported")

    def _time(self):
        now = datetime.now(UTC) + self.clock_ahead

        def fields(*names):
            return (_tag(f"tt:{name}", getattr(now, name.lower())) for name in names)

        time, date = fields("Hour", "Minute", "Second"), fields("Year", "Month", "Day")
        utc = _tag("tt:UTCDateTime", _tag("tt:Time", *time), _tag("tt:Date", *date))
        kind = _tag("tt:DateTimeType", "Manual") + _tag("tt:DaylightSavings", "false")
        return _tag("tds:GetSystemDateAndTimeResponse", _tag("tds:SystemDateAndTime", kind, utc))

    def _profiles(self, version):
        named = _tag("tt:Name", "any") + _tag("tt:UseCount", 1)
        for token, profile in enumerate(self.profiles):
            size = _tag("tt:Width", profile.width) + _tag("tt:Height", profile.width * 9 // 16)
            source = named + _tag("tt:SourceToken", profile.channel)
            encoder = named + _tag("tt:Encoding", profile.codec) + _tag("tt:Resolution", size)
            if version == 2:
                parts = _tag("m2:VideoSource", source, token="s") + _tag(
                    "m2:VideoEncoder", encoder, token="e"
                )
                yield _tag(
                    "m2:Profiles", _tag("m2:Name", "any"), _tag("m2:Configurations", parts), token=token
                )
            elif profile.codec != "H265":
                parts = _tag("tt:VideoSourceConfiguration", source, token="s")
                parts += _tag("tt:VideoEncoderConfiguration", encoder, token="e")
                yield _tag("m1:Profiles", _tag("tt:Name", "any"), parts, token=token)

    def _has_token(self, request):
        user, digest, nonce, created = (
            request.findtext(f".//{{*}}UsernameToken/{{*}}{name}")
            for name in ("Username", "Password", "Nonce", "Created")
        )
        if user != self.login[0]:
            return False
        expected = hashlib.sha1(base64.b64decode(nonce) + (created + self.login[1]).encode()).digest()
        age = datetime.now(UTC) + self.clock_ahead - datetime.fromisoformat(created)
        return base64.b64decode(digest) == expected and abs(age) < timedelta(minutes=5)

    def _has_digest(self, authorization):
        def md5(*parts):
            return hashlib.md5(":".join(parts).encode()).hexdigest()

        given = parse_keqv_list(parse_http_list(authorization.removeprefix("Digest ")))
        secret = md5(self.login[0], "mock", self.login[1])
        return bool(given) and given["response"] == md5(secret, "n", md5("POST", given["uri"]))


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = ElementTree.fromstring(self.rfile.read(int(self.headers["Content-Length"])))
        status, inner = self.server.device.answer(request, self.headers.get("Authorization", ""))
        body = _ENVELOPE.format("", inner).encode() if inner else b""
        self.send_response(status)
        if status == 401:
            self.send_header("WWW-Authenticate", 'Digest realm="mock", nonce="n"')
        self.send_header("Content-Type", "application/soap+xml; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(device):
    """Serves the device on loopback, and gives its HOST:PORT."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.device, device.host = device, f"127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield device.host
        finally:
            server.shutdown()


def _answer_probes(interface):
    """Plays a camera, and a printer that is not ONVIF."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    device = Device([Profile("a", 1920, "rtsp://127.0.0.1/main")], login=("viewer", "hunter2"))
    with serving(device) as host, socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(("", 3702))
        group = socket.inet_aton("239.255.255.250") + socket.inet_aton(interface)
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        print(host, flush=True)
        while True:
            probe, sender = listener.recvfrom(65535)
            asked = re.search(r"MessageID>([^<]+)", probe.decode())[1]
            for kind, path in (
                ("dn:NetworkVideoTransmitter", "onvif/device_service"),
                ("d:Printer", "print"),
            ):
                header = _tag("a:MessageID", f"{asked}-{kind}") + _tag("a:RelatesTo", asked)
                header += _tag("a:To", "anonymous") + _tag("a:Action", f"{_DISCOVERY}/ProbeMatches")
                match = _tag(
                    "d:ProbeMatch",
                    _tag("a:EndpointReference", _tag("a:Address", f"urn:{kind}")),
                    _tag("d:Types", kind),
                    _tag("d:Scopes", "onvif://www.onvif.org/name/Front%20door"),
                    _tag("d:XAddrs", f"http://{host}/{path}"),
                    _tag("d:MetadataVersion", 1),
                )
                listener.sendto(_ENVELOPE.format(header, _tag("d:ProbeMatches", match)).encode(), sender)


if __name__ == "__main__":
    _answer_probes(sys.argv[1])
