"""The process behind `RtspServer`. Reads its settings, prints its port, and ends when its input closes."""

import itertools
import json
import pickle
import sys
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

PIPELINE = (
    "( appsrc name=feed format=time caps=video/x-{0},stream-format=byte-stream,alignment=au "
    "! {0}parse ! rtp{0}pay name=pay0 pt=96 config-interval=-1 )"
)


def feed_media(_factory, media, recording, loop):
    _, fps, units = recording
    frame = round(Gst.SECOND / fps)
    reordering = max(serial - place for serial, (_, place) in enumerate(units))
    serials = itertools.count()

    def push(feed, _size):
        serial = next(serials)
        lap, position = divmod(serial, len(units))
        if lap and not loop:
            feed.emit("end-of-stream")
            return
        data, place = units[position]
        buffer = Gst.Buffer.new_wrapped(data)
        buffer.dts = serial * frame
        buffer.pts = (lap * len(units) + place + reordering) * frame
        buffer.duration = frame
        feed.emit("push-buffer", buffer)

    media.get_element().get_by_name("feed").connect("need-data", push)


def demand_login(server, user, password, digest):
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "viewer")
    auth = GstRtspServer.RTSPAuth()
    if digest:
        auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
        auth.add_digest(user, password, token)
    else:
        auth.add_basic(GstRtspServer.RTSPAuth.make_basic(user, password), token)
    server.set_auth(auth)


def serve(recordings, credentials, port, loop, digest):
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=str(port))
    server.set_backlog(128)
    if credentials:
        demand_login(server, *credentials, digest)
    for mount, recording in pickle.loads(Path(recordings).read_bytes()).items():
        factory = GstRtspServer.RTSPMediaFactory()
        factory.set_launch(PIPELINE.format("h265" if recording[0] == "hevc" else "h264"))
        factory.connect("media-configure", feed_media, recording, loop)
        permissions = GstRtspServer.RTSPPermissions()
        for permission in ("media.factory.access", "media.factory.construct"):
            permissions.add_permission_for_role("viewer", permission, True)
        factory.set_permissions(permissions)
        server.get_mount_points().add_factory(f"/{mount}", factory)
    if not server.attach(None):
        sys.exit("cannot listen")
    print(server.get_bound_port(), flush=True)
    main = GLib.MainLoop()
    GLib.io_add_watch(sys.stdin.fileno(), GLib.PRIORITY_DEFAULT, GLib.IO_HUP, lambda *_: main.quit())
    GLib.timeout_add_seconds(5, lambda: server.get_session_pool().cleanup() >= 0)
    main.run()


if __name__ == "__main__":
    Gst.init(None)
    if "--check" in sys.argv:
        sys.exit(not all(map(Gst.ElementFactory.find, ("appsrc", "h264parse", "rtph264pay", "rtpbin"))))
    serve(**json.loads(sys.stdin.readline()))
