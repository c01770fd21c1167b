"""The options that several commands share."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from typer import Option


def valued(flag: str, metavar: str, description: str) -> Any:
    return Option(flag, metavar=metavar, help=description, show_default=False)


TransportOption = Annotated[
    Literal["tcp", "udp"] | None, valued("--transport", "tcp|udp", "How RTSP carries video; tcp by default.")
]
NoVerifyTlsFlag = Annotated[
    bool, Option("--no-verify-tls", help="Accept any certificate, such as a camera's self-signed one.")
]
TimeoutOption = Annotated[
    float | None, valued("--timeout", "SECONDS", "Count a source as lost after this much silence.")
]
ContentOption = Annotated[
    Literal["auto", "camera", "programme"] | None,
    valued("--content", "auto|camera|programme", "A fixed camera or edited video; auto tells by the cuts."),
]
SensitivityOption = Annotated[
    float | None, valued("--sensitivity", "FACTOR", "From 0.25 to 4; above 1, milder blur alerts.")
]
MinDurationOption = Annotated[
    float | None, valued("--min-duration", "SECONDS", "Ignore blur that is over sooner.")
]
RoiOption = Annotated[
    str | None, valued("--roi", "X,Y,W,H", "Judge only this part, in fractions of the picture.")
]
MasksOption = Annotated[
    list[str] | None, valued("--mask", "X,Y,W,H", "Ignore this part, such as a clock. Repeatable.")
]
LimitsOption = Annotated[
    list[str] | None,
    valued("--limit", "METRIC=VALUE", "Also alert above a fixed reblur, bbd, haar or qp. Repeatable."),
]
AnalyseFpsOption = Annotated[
    float | None, valued("--analyse-fps", "N", "Analyse only N frames a second, and keyframes.")
]
KeyframesOnlyFlag = Annotated[bool, Option("--keyframes-only", help="Decode and analyse only keyframes.")]
ThreadsOption = Annotated[
    int | None, valued("--threads", "N", "Decoder threads a stream; by default files use spare cores.")
]
ModelOption = Annotated[str | None, valued("--model", "FILE", "For edge_blur: weights from blurwatch train.")]


def given(**values: object) -> dict[str, Any]:
    """Leaves out what was not typed, so that the configuration or the default holds."""
    return {name: value for name, value in values.items() if value is not None and value is not False}


def parsed(typed: Mapping[str, Any]) -> dict[str, Any]:
    """Reads regions and limits from text, and `no_x` as `x=False`. Raises a ValueError of one line."""
    from blurwatch.cli.arguments import parse_limits, parse_region

    readers: dict[str, Any] = {
        "roi": lambda text: parse_region("--roi", text),
        "masks": lambda texts: tuple(parse_region("--mask", text) for text in texts),
        "limits": parse_limits,
    }
    chosen = {name: readers[name](value) if name in readers else value for name, value in typed.items()}
    for name in typed:
        if name.startswith("no_"):
            chosen[name.removeprefix("no_")] = not chosen.pop(name)
    return chosen
