"""Every setting of a stream, as a field of the class that carries it to the code that uses it.

To add one, declare it here, give `blurwatch.watch` its keyword, and add its row to docs/configuration.md.
Making an instance raises a ValueError of one line for a value that is out of range.
"""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from blurwatch.records import Region
from blurwatch.records.metrics import PERCEPTUAL, choose
from blurwatch.settings import checks
from blurwatch.settings.declaration import Purpose, check_values, setting, settings_of

Transport = Literal["tcp", "udp"]
Content = Literal["auto", "camera", "programme"]
All = Literal["all"]
# The command line and the configuration each have their own way to write these.
Program = int | All
Regions = tuple[Region, ...]
Limits = Mapping[str, float]
Labels = Mapping[str, str]
MetricNames = tuple[str, ...]

_MOST_THREADS = 16  # as many as FFmpeg recommends


@dataclass(frozen=True, slots=True)
class SourceOptions:
    """The settings that `sources` reads: how to connect and decode."""

    transport: Transport = setting("tcp", Purpose.CONNECTION, "How RTSP carries video.")
    follow: bool = setting(
        False, Purpose.INPUT, "Keep reading a file that is being written.", commands=("watch",)
    )
    program: Program | None = setting(
        None,
        Purpose.INPUT,
        "Which programme, video track or HLS rendition; by default the largest.",
        metavar="N|all",
        check=checks.check_program,
    )
    renditions: All | None = setting(
        None,
        Purpose.INPUT,
        "Watch every rendition of an HLS master, as one ladder.",
        check=checks.require(lambda choice: choice == "all", "renditions must be all, not {}"),
    )
    snapshot_interval: float | None = setting(
        None,
        Purpose.INPUT,
        "Poll a snapshot address this often; also the step of an image sequence.",
        metavar="SECONDS",
        check=checks.between("the snapshot interval", 0.01, 86400, "seconds"),
    )
    timeout: float = setting(
        10.0,
        Purpose.CONNECTION,
        "Count a source as lost after this much silence.",
        metavar="SECONDS",
        check=checks.seconds_above_zero("the timeout"),
    )
    first_picture_timeout: float = setting(
        90.0,  # "smart" codecs can take 40 s to send a keyframe
        Purpose.CONNECTION,
        "Wait this long for the first keyframe.",
        check=checks.require(lambda seconds: seconds > 0, "must be greater than 0"),
        commands=(),
        in_python=False,
    )
    adaptive: bool = setting(
        False, Purpose.CPU, "Decode little of a calm camera, and all on suspicion.", commands=("watch",)
    )
    keyframes_only: bool = setting(False, Purpose.CPU, "Decode and analyse only keyframes.")
    threads: int = setting(
        1,
        Purpose.CPU,
        "Decoder threads a stream; by default files use spare cores.",
        metavar="N",
        check=checks.between("the threads", 1, _MOST_THREADS),
        automatic=True,
    )
    verify_tls: bool = setting(
        True, Purpose.CONNECTION, "Accept any certificate, such as a camera's self-signed one."
    )
    # No settings, but what expanding a source gives each of its members:
    rendition: str | None = None  # the name of one in the master playlist
    shared: bool = False  # it reads from the `SharedConnection` that this process holds

    def __post_init__(self) -> None:
        check_values(self)


@dataclass(frozen=True, slots=True)
class Settings:
    """The settings that `analysis` reads: what counts as blur."""

    sensitivity: float = setting(
        1.0,  # 2 alerts on half the loss of detail, 0.5 waits for twice as much
        Purpose.DETECTION,
        "From 0.25 to 4; above 1, milder blur alerts.",
        metavar="FACTOR",
        check=checks.between("sensitivity", 0.25, 4),
    )
    min_duration: float = setting(
        0.3,
        Purpose.DETECTION,
        "Ignore blur that is over sooner.",
        metavar="SECONDS",
        check=checks.seconds_from_zero("the minimum duration"),
    )
    roi: Region | None = setting(
        None,
        Purpose.DETECTION,
        "Judge only this part, in fractions of the picture.",
        metavar="X,Y,W,H",
        check=checks.check_roi,
    )
    masks: Regions = setting(
        (),
        Purpose.DETECTION,
        "Ignore this part, such as a clock.",
        metavar="X,Y,W,H",
        check=checks.check_masks,
        flag="--mask",
    )
    limits: Limits = setting(
        {},
        Purpose.DETECTION,
        "Also alert above a fixed reblur, bbd, haar or qp.",
        metavar="METRIC=VALUE",
        check=checks.check_limits,
        flag="--limit",
    )
    min_quality: float | None = setting(
        None,
        Purpose.DETECTION,
        "Also alert when the estimated quality, 0 to 100, is below this.",
        metavar="N",
        check=checks.between("the minimum quality", 0, 100),
    )
    content: Content = setting(
        "auto",
        Purpose.DETECTION,
        "A fixed camera or edited video; auto tells by the cuts.",
        check=checks.one_of("content", get_args(Content)),
    )

    def __post_init__(self) -> None:
        check_values(self)


@dataclass(frozen=True, slots=True, kw_only=True)
class RunOptions:
    """The settings that `runtime` reads, as fields of `StreamSpec`: how to run the stream."""

    duration: float | None = setting(
        None,
        Purpose.INPUT,
        "Stop after this much wall time, or time in a file.",
        metavar="SECONDS",
        check=checks.seconds_above_zero("the duration"),
    )
    labels: Labels = setting(
        {}, Purpose.OUTPUT, "Labels for metrics and notifications.", commands=(), in_python=False
    )
    reconnect: bool | None = setting(
        None,  # live network streams do, and pipes and files do not
        Purpose.CONNECTION,
        "End a live stream when it is lost or ends.",
        commands=("watch",),
    )
    down_after: float = setting(
        5.0,
        Purpose.CONNECTION,
        "Alert once a lost stream has been away this long.",
        metavar="SECONDS",
        check=checks.seconds_from_zero("down_after"),
        commands=("watch",),
        in_python=False,
    )
    analyse_fps: float | None = setting(
        None,
        Purpose.CPU,
        "Analyse only N frames a second, and keyframes.",
        metavar="N",
        check=checks.above_zero("the frames to analyse a second"),
    )
    cpu: float | None = setting(
        None,
        Purpose.CPU,
        "Cores to reserve on a cluster; by default an estimate.",
        check=checks.between("cpu", 0.001, _MOST_THREADS, "cores"),
        commands=(),
        in_python=False,
    )
    perceptual: MetricNames = setting(
        (),
        Purpose.PERCEPTUAL,
        "Also take edge_blur, out_of_focus or all, at a low rate.",
        metavar="METRIC",
        commands=("watch",),
    )
    perceptual_interval: float = setting(
        2.0,
        Purpose.PERCEPTUAL,
        "Stream time between their readings.",
        metavar="SECONDS",
        check=checks.seconds_above_zero("the perceptual interval"),
        commands=("watch",),
    )
    model: str | None = setting(
        None,
        Purpose.PERCEPTUAL,
        "For edge_blur: weights from blurwatch train.",
        metavar="FILE",
        commands=("watch",),
        is_path=True,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "perceptual", choose(self.perceptual, PERCEPTUAL))
        check_values(self)


SETTINGS = settings_of(SourceOptions, Settings, RunOptions)
