"""A real RTSP server on loopback, in a process of its own that can be frozen, killed and restarted."""

import json
import pickle
import subprocess
import tempfile
from pathlib import Path

import av
from av.bitstream import BitStreamFilterContext

# GStreamer's bindings belong to the system's Python.
SERVER_COMMAND = ["/usr/bin/python3", "-I", str(Path(__file__).with_name("rtsp_process.py"))]


class RtspServer:
    """Streams H.264 or HEVC files as they are, in real time, over TCP or UDP, to each client from the start.

    `files` maps mount names to files, and `credentials` is (user, password). It listens once it is made.
    The login is by Basic authentication, or with `digest` by Digest alone.
    """

    def __init__(self, files, credentials=None, port=0, loop=False, digest=False):
        self._credentials = credentials
        with tempfile.NamedTemporaryFile() as recordings:
            units = {path: _access_units(path) for path in set(files.values())}
            pickle.dump(
                {mount.strip("/"): units[path] for mount, path in files.items()}, recordings, protocol=4
            )
            recordings.flush()
            self._process = subprocess.Popen(
                SERVER_COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
            )
            settings = {"recordings": recordings.name, "credentials": credentials, "port": port, "loop": loop}
            print(json.dumps(settings | {"digest": digest}), file=self._process.stdin, flush=True)
            answer = self._process.stdout.readline()
        if not answer:
            self.stop()
            raise RuntimeError(f"the RTSP server could not start on port {port}")
        self.port = int(answer)
        self.pid = self._process.pid

    def url(self, mount):
        """With the credentials as a user would type them: unescaped."""
        login = "{}:{}@".format(*self._credentials) if self._credentials else ""
        return f"rtsp://{login}127.0.0.1:{self.port}/{mount.strip('/')}"

    def stop(self):
        """Kill it, frozen or not, with no goodbye to its clients."""
        with self._process:
            self._process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def _access_units(path):
    """The codec, the frame rate, and each picture in decoding order: Annex B bytes, and place as shown."""
    with av.open(f"file:{path}") as container:
        stream = container.streams.video[0]
        fps = float(stream.guessed_rate or 25)
        codec = stream.codec_context.name
        annex_b = BitStreamFilterContext(f"{codec}_mp4toannexb", stream)
        packets = [out for packet in container.demux(stream) if packet.size for out in annex_b.filter(packet)]
        shown = list(range(len(packets)))
        if all(packet.pts is not None for packet in packets):
            shown.sort(key=lambda serial: packets[serial].pts)
        places = {serial: place for place, serial in enumerate(shown)}
        return codec, fps, [(bytes(packet), places[serial]) for serial, packet in enumerate(packets)]
