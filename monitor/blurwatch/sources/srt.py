"""SRT, which PyAV's FFmpeg lacks, relayed as MPEG-TS by the system's `ffmpeg`."""

import shutil
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from threading import Event

from blurwatch.sources.address import Url
from blurwatch.sources.children import bare_environment, parent_death_hook
from blurwatch.sources.contract import Unreadable
from blurwatch.sources.pipes import Pipe

_INSTALL = "SRT needs an ffmpeg built with libsrt on the PATH: install one, e.g. with `apt install ffmpeg`"
# The address goes in a concat script on standard input, which keeps it out of the process list.
_ARGUMENTS = (
    "-nostdin -loglevel warning -codec_whitelist none -analyzeduration 500000 "
    "-protocol_whitelist pipe,srt -f concat -safe 0 -auto_convert 0 -i pipe:0 "
    "-map 0:v -c copy -copyinkf -max_interleave_delta 100000 -flush_packets 1 -omit_video_pes_length 0 "
    "-f mpegts pipe:1"
)
# The log quotes the address, so it is only searched, never shown.
_CAUSES = {
    "protocol not found": _INSTALL,
    "badsecret": "wrong SRT passphrase",
    "incorrect passphrase": "wrong SRT passphrase",
    "unsecure": "only one side has an SRT passphrase",
    "password required": "only one side has an SRT passphrase",
    "srto_passphrase": "an SRT passphrase must have 10 to 79 characters",
    "matches no streams": "it has no video",
    "already in use": "the port is already in use",
    "failed to resolve": "the host name is not known",
    "connection to srt": "could not connect: no SRT listener answered",
    "input/output error": "the SRT connection was closed",
}
_LOG_TAIL = 16_384


class SrtRelay(Pipe):
    is_remuxed = True

    def __init__(self, url: Url, stop: Event, resources: ExitStack) -> None:
        ffmpeg = shutil.which("ffmpeg")
        if ffmpeg is None:
            raise Unreadable(_INSTALL)
        self._log = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._process = resources.enter_context(
            subprocess.Popen(
                [ffmpeg, *_ARGUMENTS.split()],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                start_new_session=True,  # Ctrl-C is for us to handle
                env=bare_environment(),
                preexec_fn=parent_death_hook(),  # so that it frees the port if the worker is killed
            )
        )
        resources.callback(self._process.kill)
        assert self._process.stdin and self._process.stdout
        quoted = url.for_ffmpeg().replace("'", r"'\''")
        script = f"ffconcat version 1.0\nfile '{quoted}'\noption analyzeduration 500000\n"
        with suppress(BrokenPipeError), self._process.stdin as stdin:
            stdin.write(script.encode(errors="surrogateescape"))
        super().__init__(self._process.stdout.fileno(), stop)

    def _raise_if_cut_off(self) -> None:
        super()._raise_if_cut_off()
        if not self._ended:
            return
        status = self._process.wait()
        self._log.seek(max(0, self._log.seek(0, 2) - _LOG_TAIL))
        log = self._log.read().decode(errors="replace").lower()
        for sign, cause in _CAUSES.items():
            if sign in log:
                raise Unreadable(cause)
        if status:
            raise Unreadable(f"the ffmpeg that receives SRT ended with status {status}")
