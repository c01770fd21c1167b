"""Names the renditions of a master playlist, in a way that does not depend on their order or addresses."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from blurwatch.sources.playlist import Rendition

_USUAL_CODECS = ("", "h264")  # these go unnamed


def named(renditions: Iterable[Rendition]) -> dict[str, Rendition]:
    """Returns the renditions by name, largest first.

    A playlist that is listed again, as for each group of audio, counts once. Another of the same size, codec
    and bit rate is a backup. Bit rates only rank those of one size, as packagers revise them.
    """
    distinct: dict[str, Rendition] = {}
    for each in renditions:
        distinct.setdefault(each.uri, each)
    codecs = {each.codec for each in distinct.values()}
    rates: defaultdict[str, list[int]] = defaultdict(list)
    copies: Counter[str] = Counter()
    found = {}
    for each in sorted(distinct.values(), key=lambda one: (-one.width * one.height, -one.bandwidth)):
        name = f"{min(each.width, each.height)}p" if each.width else "rendition"
        if len(codecs) > 1 and each.codec not in _USUAL_CODECS:
            name += f"-{each.codec}"
        if each.bandwidth not in rates[name]:
            rates[name].append(each.bandwidth)
        if (rank := rates[name].index(each.bandwidth) + 1) > 1 or not each.width:
            name += f"-{rank}"
        copies[name] += 1
        backups = copies[name] - 1
        found[f"{name}-backup{backups if backups > 1 else ''}" if backups else name] = each
    return found
