"""`blurwatch train`."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, TyperException, echo

from blurwatch.cli.options import valued
from blurwatch.cli.process import Status, interruptibly

if TYPE_CHECKING:
    from blurwatch.training.examples import Examples
    from blurwatch.training.sheet import Sheet

_SPLITS = 5


class Direction(StrEnum):
    BETTER = "better"
    WORSE = "worse"


def train(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The pictures.")],
    scores: Annotated[Path, Argument(metavar="SCORES.csv", help="A row a picture: file, score and scene.")],
    output: Annotated[Path, Option("-o", "--output", metavar="MODEL.json", help="Where to save the model.")],
    seed: Annotated[int, Option(min=0, metavar="N", help="Decides the first weights and the folds.")] = 0,
    higher_is: Annotated[
        Direction | None, Option(case_sensitive=False, help="Needed unless the heading says MOS or DMOS.")
    ] = None,
    file_column: Annotated[
        str | None, valued("--file-column", "NAME", "A heading, or a number from 1.")
    ] = None,
    score_column: Annotated[str | None, valued("--score-column", "NAME", "Likewise.")] = None,
    scene_column: Annotated[str | None, valued("--scene-column", "NAME", "Likewise.")] = None,
    reference_score: Annotated[
        float | None, valued("--reference-score", "SCORE", "Use this for the rows marked in is_reference.")
    ] = None,
    encoding: Annotated[
        str | None, valued("--encoding", "NAME", "The CSV's code page, such as cp1251.")
    ] = None,
    credit: Annotated[Path | None, valued("--credit", "FILE", "Text to keep in the model.")] = None,
) -> Status:
    """Train edge_blur on your own pictures and viewers' scores, for use with --model.

    Exit status: 0 done, 2 bad usage or a bad CSV, 3 a picture could not be read.
    """
    from blurwatch.outputs.lines import say
    from blurwatch.report import destination
    from blurwatch.sources import SourceError
    from blurwatch.training.examples import gather
    from blurwatch.training.sheet import Hints, read_sheet

    def work() -> tuple[str, list[str]]:
        credited = credit.read_text("utf-8-sig", "replace").splitlines() if credit else []
        sheet = read_sheet(scores, folder, Hints(file_column, score_column, scene_column, encoding))
        for note in sheet.notes:
            say(f"{scores}: {note}")
        better = None if higher_is is None else higher_is is Direction.BETTER
        examples = gather(sheet, better, reference_score, say)
        if sheet.scene_heading is None:
            say("there is no scene column: if pictures share a scene, the figures flatter the model")
        return _fit(sheet, examples, seed, credited)

    if reference_score is not None and not abs(reference_score) < 1e15:
        raise TyperException(f"--reference-score must be a score, not {reference_score}")
    try:
        _check_output(output)
        model, summary = interruptibly(work)
    except SourceError as error:
        say(str(error))
        return Status.SOURCE
    except ValueError as error:
        raise TyperException(str(error)) from None
    destination.write(output, model)
    echo("\n".join(summary))
    say(f"wrote {output}")
    return Status.DONE


def _check_output(path: Path) -> None:
    from blurkernels.edges.model import is_model_file

    if str(path) == "-" or (path.exists() and not path.is_file()):
        raise ValueError(f"-o takes a file, such as model.json, and {path} is not one")
    if path.exists() and path.stat().st_size and not is_model_file(path):
        raise ValueError(f"-o would overwrite {path}, which is not a model")
    if not path.parent.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{path} cannot be written: its folder is missing, or it is read-only")


def _fit(sheet: "Sheet", examples: "Examples", seed: int, credit: list[str]) -> tuple[str, list[str]]:
    """The model's file, and the lines that report on it."""
    import numpy as np

    from blurwatch.outputs.text import printable
    from blurwatch.training.fitting import fit
    from blurwatch.training.validation import FOLDS, Agreement, agreement, held_out, split

    features, scores, scenes = examples.features, examples.scores, len(set(examples.scenes))
    seeds = range(seed, seed + _SPLITS)
    results = [agreement(held_out(features, scores, split(examples.scenes, s), s), scores) for s in seeds]
    figures = dict(zip(Agreement._fields, np.array(results).T, strict=True))
    about = {
        "pictures": len(scores),
        "scenes": scenes,
        "seed": seed,
        "mirrored": examples.mirrored,
        "cross_validated": {name: round(float(values.mean()), 4) for name, values in figures.items()},
        "credit": credit,
    }
    scale = f"{scores.min():g} to {scores.max():g}, {'mirrored so that ' * examples.mirrored}higher is worse"
    summary = [
        f"{len(scores)} pictures of {scenes} scenes; column '{sheet.score_heading}': {scale}",
        f"{min(FOLDS, scenes)}-fold cross-validation by scene, mean and range of {_SPLITS} splits:",
        *(
            f"  {label:9}{values.mean():.3f}  ({values.min():.3f} to {values.max():.3f})"
            for label, values in zip(("Pearson", "Spearman", "RMSE"), figures.values(), strict=True)
        ),
    ]
    return fit(features, scores, seed)._to_json(about), [
        printable(line, sys.stdout.encoding) for line in summary
    ]
