"""Records in words, for people to read."""

from blurwatch.records import Alert, Frame, Summary
from blurwatch.records.clock import clock
from blurwatch.records.groups import Incident
from blurwatch.records.metrics import DECIMALS

# Control codes, and the characters that would break a line or reverse the text around them.
_INVISIBLE = [
    *range(0x20),
    *range(0x7F, 0xA0),
    *range(0x2028, 0x202F),
    *range(0x2066, 0x206A),
    *range(0xDC80, 0xDD00),  # a file name's bytes that are not text
]
_ESCAPES = {code: chr(code).encode("unicode_escape").decode() for code in _INVISIBLE}
_ASCII = str.maketrans({"→": "->", "×": "x", "–": "-", "…": "..."})


def printable(text: str, encoding: str | None = "utf-8") -> str:
    """Escapes text into one line that has no terminal controls, and that `encoding` can carry."""
    text = text.translate(_ESCAPES)
    encoding = encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_ASCII).encode(encoding, "backslashreplace").decode(encoding)
    return text


def number(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def some(names: list[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (", …" if names[most:] else "")


def count(amount: int, noun: str) -> str:
    return f"{amount} {noun}" if amount == 1 else f"{amount} {noun}s"


def moment(record: Alert | Frame | Incident) -> str:
    """The local time on a live stream, and the position in a file."""
    return f"{record.time.astimezone():%Y-%m-%d %H:%M:%S}" if record.time else clock(record.t)


def alert_label(alert: Alert | Incident) -> str:
    if isinstance(alert, Incident):
        return "STAGE" if alert.state == "firing" else "OVER"
    return "ALERT" if alert.state == "firing" else "CLEAR"


def _scores(record: Frame | Summary) -> str:
    read = {name: value for name, value in record.perceptual.items() if value is not None}
    parts = [
        f"QP {number(record.qp, 1)}, reblur {number(record.reblur, 3)}",
        f"bbd {number(record.bbd, 1)}, haar {number(record.haar, 2)}",
        *(f"{name} {number(value, DECIMALS[name])}" for name, value in read.items()),
        f"quality {number(record.quality, 0)}",
    ]
    return ", ".join(parts)


def describe_frame(frame: Frame) -> str:
    return f"{moment(frame)} {frame.stream}: frame {frame.index} {frame.pict_type or '-'}, {_scores(frame)}"


def describe_alert(alert: Alert | Incident) -> str:
    return f"{moment(alert)} {alert_label(alert)} {alert.message}"


def describe_summary(summary: Summary) -> str:
    parts = [f"{count(summary.frames, 'frame')} in {clock(summary.duration)}", count(summary.alerts, "alert")]
    if summary.skipped:
        parts.append(f"{summary.skipped} skipped")
    if summary.undecoded:
        parts.append(f"{summary.undecoded} undecoded")
    if summary.damaged:
        parts.append(f"{summary.damaged} damaged")
    if summary.unread:
        parts.append(f"{count(summary.unread, 'part')} unread")
    means = f"; mean {_scores(summary)}" if summary.frames else ""
    return f"{summary.stream}: {', '.join(parts)}{means}"
