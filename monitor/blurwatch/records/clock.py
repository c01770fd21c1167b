"""Positions and lengths of time as people read them."""


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{tenths / 10:04.1f}" if hours else f"{minutes}:{tenths / 10:04.1f}"


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    if seconds < 3600:
        return "{} min {} s".format(*divmod(round(seconds), 60)).removesuffix(" 0 s")
    if seconds < 48 * 3600:
        return "{} h {} min".format(*divmod(round(seconds / 60), 60)).removesuffix(" 0 min")
    return "{} d {} h".format(*divmod(round(seconds / 3600), 24)).removesuffix(" 0 h")
