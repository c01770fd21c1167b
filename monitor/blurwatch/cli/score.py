"""`blurwatch score`."""

import io
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, TyperException

from blurwatch.cli.options import JsonFlag, valued
from blurwatch.cli.process import Interrupted, Status, interruptibly
from blurwatch.cli.setting_flags import option_for
from blurwatch.records.metrics import LIVE, RANKING, SCORES, choose, spelt
from blurwatch.settings import SETTINGS

if TYPE_CHECKING:
    from blurwatch.scoring.batch import Batch
    from blurwatch.scoring.listing import Listing


def score(
    paths: Annotated[
        list[str],
        Argument(metavar="PATH...", help="Pictures, videos and folders. Put -- before a name like -a.png."),
    ],
    names: Annotated[
        list[str] | None,
        valued(
            "--metric",
            "NAME",
            f"{', '.join(SCORES)} or all; the first three and {RANKING} by default. Repeatable.",
        ),
    ] = None,
    as_json: JsonFlag = False,
    as_csv: Annotated[bool, Option("--csv", help="Write CSV on standard output.")] = False,
    rank: Annotated[
        bool,
        Option(
            "--rank",
            help=f"List the blurriest first, by {RANKING}, which allows for noise, light and captions.",
        ),
    ] = False,
    sort: Annotated[str | None, valued("--sort", "KEY", "A metric, for blurriest first, or path.")] = None,
    reverse: Annotated[bool, Option("--reverse", help="Sort the other way: sharpest first.")] = False,
    frames: Annotated[bool, Option("--frames", help="Also list every frame of a video.")] = False,
    interval: Annotated[
        float,
        valued(
            "--perceptual-interval",
            "SECONDS",
            "Video between frames that get blur_width, edge_blur and out_of_focus; "
            "1 by default, and 0 for all.",
        ),
    ] = 1.0,
    maps: Annotated[
        Path | None, valued("--maps", "DIR", "Save blur maps here; with out_of_focus, its three maps too.")
    ] = None,
    depth: Annotated[
        str | None, valued("--depth", "FILE", "For out_of_focus: a picture or .npy in which more is nearer.")
    ] = None,
    model: Annotated[str | None, option_for(SETTINGS["model"])] = None,
) -> Status:
    """Say how blurred pictures and videos are. Higher is blurrier.

    Exit status: 0 done, 2 bad usage, 3 a file could not be read.
    """
    if rank and sort is not None:
        raise TyperException("choose one of --rank and --sort KEY")
    sort = RANKING if rank else None if sort is None else spelt(sort)
    if as_json and as_csv:
        raise TyperException("choose one of --json and --csv")
    if sort not in (None, "path", *SCORES):
        raise TyperException(f"--sort takes path or one of {', '.join(SCORES)}, not '{sort}'")
    if reverse and sort is None:
        raise TyperException("--reverse needs --rank or --sort KEY")
    if not 0 <= interval < math.inf:
        raise TyperException(f"--perceptual-interval must be 0 or more seconds, not {interval:g}")
    if "" in paths:
        raise TyperException("a path is empty; give a picture, a video or a folder")
    implied = [sort if sort != "path" else None, model and "edge_blur", depth and "out_of_focus"]
    try:
        metrics = choose([*(names or LIVE), *filter(None, implied), *([] if names else [RANKING])])
        batch = interruptibly(lambda: _prepare(metrics, interval, frames, model, depth, maps))
    except ValueError as error:
        raise TyperException(str(error)) from None

    from blurwatch.scoring.listing import Layout, Listing

    if as_csv and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    layout = Layout("json" if as_json else "csv" if as_csv else "table", metrics, frames, sort, reverse)
    _run(batch, paths, Listing(sys.stdout, layout), maps)
    return Status.SOURCE if batch.failed else Status.DONE


def _prepare(
    metrics: tuple[str, ...],
    interval: float,
    frames: bool,
    model: str | None,
    depth: str | None,
    maps: Path | None,
) -> "Batch":
    from blurwatch.scoring.batch import Batch
    from blurwatch.scoring.scorer import Choices

    if maps is not None and maps.exists() and not maps.is_dir():
        raise ValueError(f"--maps takes a folder, and {maps} is a file")
    return Batch(Choices(metrics, interval, frames, model, depth), maps)


def _run(batch: "Batch", paths: list[str], listing: "Listing", maps: Path | None) -> None:
    from blurwatch.outputs.lines import say
    from blurwatch.outputs.text import count
    from blurwatch.scoring.progress import progress_bar

    # Lines that stream to the same terminal would tear the bar, and show the progress anyway.
    visible = sys.stderr.isatty() and (listing.waits or not sys.stdout.isatty())
    try:
        with progress_bar(visible=visible) as show:
            interruptibly(lambda: batch.run(paths, listing, show))
    except Interrupted:
        batch.stop.set()
    finally:
        listing.close()  # what has been scored is kept, whatever ended the run
    if batch.map_folder:
        say(f"saved {count(batch.map_folder.saved, 'map')} in {maps}")
