"""`blurwatch train`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, TyperException, echo

from blurwatch.cli.options import valued
from blurwatch.cli.process import Status, interruptibly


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
    from blurwatch.outputs.text import printable
    from blurwatch.report import destination
    from blurwatch.sources import SourceError
    from blurwatch.training.examples import gather
    from blurwatch.training.outcome import check_output, model_and_summary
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
        return model_and_summary(sheet, examples, seed, credited)

    if reference_score is not None and not abs(reference_score) < 1e15:
        raise TyperException(f"--reference-score must be a score, not {reference_score}")
    try:
        check_output(output)
        model, summary = interruptibly(work)
    except SourceError as error:
        say(str(error))
        return Status.SOURCE
    except ValueError as error:
        raise TyperException(str(error)) from None
    destination.write(output, model)
    for line in summary:
        echo(printable(line, sys.stdout.encoding))
    say(f"wrote {output}")
    return Status.DONE
