"""Scores many files, and carries on past those that cannot be read."""

from collections.abc import Sequence
from pathlib import Path
from threading import Event

from blurwatch.outputs.lines import say
from blurwatch.runtime.worker.kernel_loading import load_kernels
from blurwatch.scoring.finding import find
from blurwatch.scoring.listing import Listing
from blurwatch.scoring.map_folder import MapFolder
from blurwatch.scoring.progress import ShowProgress
from blurwatch.scoring.scorer import Choices, Scorer
from blurwatch.sources import SourceError, redact


class Batch:
    """Scores a list of files. Raises ValueError if the choices cannot be used."""

    def __init__(self, choices: Choices, maps: Path | None) -> None:
        self.stop = Event()
        self.failed = False
        self.map_folder: MapFolder | None = None
        self._scorer = Scorer(choices, self.stop, say)
        self._maps = maps
        self._other_inputs = [path for path in (choices.depth, choices.model) if path]

    def run(self, paths: Sequence[str], listing: Listing, show: ShowProgress) -> None:
        """Scores every file under `paths`. Raises OSError if a score or a map cannot be written."""
        files = list(find(paths, self._fail))
        if self._maps is not None:
            self.map_folder = MapFolder(self._maps, [*files, *self._other_inputs])
        load_kernels(lambda notice: say(notice.message))
        for done, path in enumerate(files):
            if not self.stop.is_set():
                self._score(path, listing, show, done, len(files))

    def _score(self, path: str, listing: Listing, show: ShowProgress, done: int, total: int) -> None:
        name = redact(path)
        show(done, total, name)
        try:
            for score in self._scorer.score(
                path, self.map_folder, lambda part: show(done + part, total, name)
            ):
                listing.add(score)
        except SourceError as error:
            self._fail(str(error))
        except OSError:
            raise
        except Exception as error:  # one file's fault must not end the others
            self._fail(f"{path}: could not be scored: {type(error).__name__}: {error}")

    def _fail(self, message: str) -> None:
        self.failed = True
        say(message)
