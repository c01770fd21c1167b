"""A progress bar on standard error, which is erased at the end."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Takes the files done, with a fraction for the one in hand; their total; and that one's name.
ShowProgress = Callable[[float, int, str], None]


@contextmanager
def progress_bar(*, visible: bool) -> Iterator[ShowProgress]:
    if not visible:
        yield lambda done, total, name: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn
    from rich.table import Column

    from blurwatch.outputs.text import printable

    console = Console(stderr=True)
    name_column = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    with Progress(
        BarColumn(24),
        TextColumn("{task.fields[place]}"),
        TimeRemainingColumn(compact=True),
        TextColumn("{task.description}", markup=False, table_column=name_column),
        console=console,
        transient=True,
        expand=True,
        redirect_stdout=False,
        disable=not console.is_interactive,
    ) as bar:
        task = bar.add_task("looking for files", total=None, place="")

        def show(done: float, total: int, name: str) -> None:
            place, name = f"{min(int(done) + 1, total)}/{total}", printable(name, console.encoding)
            bar.update(task, completed=done, total=total, description=name, place=place)

        yield show
