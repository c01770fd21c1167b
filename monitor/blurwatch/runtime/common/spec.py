"""What a worker needs to know to watch one stream."""

from dataclasses import dataclass, field, replace

from blurwatch.records.groups import Member
from blurwatch.settings import RunOptions, Settings, SourceOptions
from blurwatch.sources import redact


@dataclass(frozen=True, slots=True)
class StreamSpec(RunOptions):
    """A stream's name, address and settings. It is plain data, to be compared and sent to other processes."""

    name: str
    address: str = field(repr=False)  # may hold a password
    options: SourceOptions = field(default_factory=SourceOptions)
    settings: Settings = field(default_factory=Settings)
    shown_as: str | None = None  # the address to show, if it holds a secret that `redact` cannot find
    member: Member | None = None  # its place in a group

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise ValueError("a stream's name cannot be empty")
        if self.member and self.options.program == "all":
            raise ValueError(f"{self.name} is in a group, which has one content; leave out --program all")
        if self.settings.min_quality is not None and (self.options.keyframes_only or self.analyse_fps):
            raise ValueError("a minimum quality needs every frame; leave out keyframes_only and analyse_fps")
        RunOptions.__post_init__(self)  # a bare super() fails in a dataclass with slots

    @property
    def shown_address(self) -> str:
        return self.shown_as or redact(self.address)

    def as_member(self, member: Member) -> "StreamSpec":
        return replace(self, member=member, labels={**member.labels, **self.labels})

    def checked(self) -> "StreamSpec":
        """Returns this spec after reading its model, so that a bad one fails here and not in a worker."""
        if self.model is not None:
            from blurkernels import EdgeBlurModel

            EdgeBlurModel.load(self.model)
        return self
