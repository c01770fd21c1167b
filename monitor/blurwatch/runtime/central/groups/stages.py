"""Names the stage at which a fault arose, from how each member of a group stood."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from blurwatch.records import AlertKind, Cause
from blurwatch.records.groups import Condition, MemberState, Role, Stage

FAULTY: tuple[Condition, ...] = ("alerting", "affected")
_ADJECTIVES = {"blur": "soft", "covered": "soft", "stream_down": "down"}
_UNJUDGED = {
    "already": "has another alert",
    "down": "is down",
    "learning": "is still learning",
    "behind": "is too far behind to tell",
}


class Verdict(NamedTuple):
    stage: Stage
    affected: Sequence[str]
    words: str


def name_stage(
    kind: AlertKind, cause: Cause, members: Mapping[str, MemberState], pixels: Mapping[str, int]
) -> Verdict:
    """The words end with the members that could not be judged."""
    group = _Group(kind, cause, members, pixels)
    verdict = group.of_multiplex() if group.having("programme") else group.of_ladder()
    return verdict._replace(words="; ".join([verdict.words, *group.doubts()]))


class _Group:
    def __init__(
        self, kind: AlertKind, cause: Cause, members: Mapping[str, MemberState], pixels: Mapping[str, int]
    ) -> None:
        self._members, self._pixels = members, pixels
        self._adjective = _ADJECTIVES.get(kind, kind)
        self._is_starved = kind == "blur" and cause == "compression"
        self._may_go_unnoticed = self._adjective == "soft" and not self._is_starved

    def having(self, role: Role, *conditions: Condition) -> list[str]:
        return [
            name
            for name, each in self._members.items()
            if each.role == role and (each.condition in conditions or not conditions)
        ]

    def of_multiplex(self) -> Verdict:
        faulty = self.having("programme", *FAULTY)
        if len(faulty) < 2 or self.having("programme", "clear"):
            return self._only("programme", faulty)
        where = self._where("programme", faulty)
        words = f"starved {where}" if self._is_starved else f"{self._adjective} {where}"
        culprit = "the multiplexer" if self._is_starved else "the multiplex as a whole"
        return Verdict("multiplex", self.having("programme"), f"{words} at once: {culprit}")

    def of_ladder(self) -> Verdict:
        rungs, faulty, clear = self.having("rung"), self.having("rung", *FAULTY), self.having("rung", "clear")
        if self.having("input", *FAULTY):
            return self._of_input(faulty, clear)
        is_input_clear = bool(self.having("input", "clear"))
        # Scaling down hides a mild blur, so a smaller rung that is clear rules nothing out.
        smallest = min(self._pixels[name] for name in faulty)
        could_hide = self._may_go_unnoticed and all(self._pixels[name] < smallest for name in clear)
        if clear and (not could_hide or (is_input_clear and len(faulty) == 1)):
            return self._only("rung", faulty)
        words = f"{self._adjective} {self._where('rung', faulty)}{' but not the input' * is_input_clear}"
        words += self._unnoticed(clear)
        is_input_ruled_out = is_input_clear or self._is_starved
        if len(faulty) == 1 and len(rungs) > 1:
            suspects = (
                "that rung or the encoder" if is_input_ruled_out else "that rung, the encoder or before it"
            )
            return Verdict("unknown", rungs, f"{words}: {suspects}")
        if not is_input_ruled_out:
            return Verdict("unknown", rungs, f"{words}: the encoder or before it")
        return Verdict(
            "encoder", rungs, f"{words}: the encoder{' or its origin' * (self._adjective == 'down')}"
        )

    def doubts(self) -> list[str]:
        unjudged = [
            f"{self._listed([name])} {_UNJUDGED[each.condition]}"
            for name, each in self._members.items()
            if each.condition in _UNJUDGED
        ]
        unaligned = [
            name
            for name, each in self._members.items()
            if each.aligned_by == "arrival" and each.condition == "clear" and each.role != "programme"
        ]
        return [*unjudged, f"{self._listed(unaligned)} could not be aligned"] if unaligned else unjudged

    def _of_input(self, faulty: Sequence[str], clear: Sequence[str]) -> Verdict:
        if clear and not faulty and self._adjective != "soft":
            words = (
                f"only the input is {self._adjective}: the feed to this monitor, or the encoder has a backup"
            )
            return Verdict("input", self.having("input"), words)
        rungs = f" and {self._where('rung', faulty)}" if faulty else ""
        words = f"{self._adjective} in the input{rungs}{self._unnoticed(clear)}: before the encoder"
        return Verdict("input", list(self._members), words)

    def _only(self, stage: Stage, faulty: Sequence[str]) -> Verdict:
        subject = f"that {stage} is" if len(faulty) == 1 else f"those {stage}s are"
        state = "starved" if self._is_starved else self._adjective
        return Verdict(stage, faulty, f"only {self._listed(faulty)}: {subject} {state}")

    def _where(self, role: Role, faulty: Sequence[str]) -> str:
        is_every = len(faulty) == len(self.having(role)) > 1
        return f"in every {role}" if is_every else f"in {self._listed(faulty)}"

    def _unnoticed(self, clear: Sequence[str]) -> str:
        return f", unnoticed in {self._listed(clear)}" if clear else ""

    def _listed(self, names: Sequence[str]) -> str:
        *others, last = map(self._short, names)
        return f"{', '.join(others)} and {last}" if others else last

    def _short(self, name: str) -> str:
        """A member's name without its source's, where no other would then have the same."""
        if self.having("input") == [name]:
            return "the input"
        endings = [each.rpartition("/")[2] for each in self._members]
        ending = name.rpartition("/")[2]
        return ending if endings.count(ending) == 1 else name
