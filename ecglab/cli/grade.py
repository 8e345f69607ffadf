"""`ecglab grade`: mark a whole class."""

import math
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import psutil

if TYPE_CHECKING:
    from ecglab.grading.batch import Batch
    from ecglab.grading.export.outputs import Outputs
    from ecglab.grading.marker import Options


def _refuse_nan(context: click.Context, option: click.Parameter, value: float) -> float:
    if math.isnan(value):
        raise click.BadParameter("nan is not a number.")
    return value


@click.command("grade", short_help="Mark the sheets of a whole class.")
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "-o",
    "--output",
    metavar="FOLDER",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Where grades.csv and the pages go.",
)
@click.option(
    "--assignment",
    metavar="FOLDER",
    type=click.Path(path_type=Path),
    help="Mark the assignment that `ecglab assign` wrote into this folder. Implies --sandbox.",
)
@click.option(
    "--sandbox",
    "sandboxed",
    is_flag=True,
    help="Keep the students' code from your files and the network. Needs Linux.",
)
@click.option(
    "--watch",
    is_flag=True,
    help="Follow folders during a lab, and keep class.html fresh until Ctrl-C. Implies --sandbox.",
)
@click.option(
    "--gradebook",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Canvas's gradebook or Moodle's grading worksheet, to be filled in.",
)
@click.option("--column", metavar="TITLE", help="The gradebook's column, if it has several.")
@click.option(
    "--scale/--no-scale",
    default=None,
    help="Whether to scale the marks, if that column has another maximum.",
)
@click.option("--sheet", metavar="NUMBER", help="The sheet that was set.  [default: the commonest]")
@click.option(
    "--attempt",
    type=click.Choice(["latest", "best"]),
    default="latest",
    show_default=True,
    help="Which of a student's attempts counts.",
)
@click.option(
    "--late-penalty",
    metavar="PERCENT",
    type=click.FloatRange(0, 100),
    callback=_refuse_nan,
    default=0.0,
    help="The share of its mark that late work loses.",
)
@click.option(
    "--due",
    metavar='"2026-10-01 23:59"',
    type=click.DateTime(["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M"]),
    help="The last minute that is not late, for Blackboard and Brightspace.",
)
@click.option(
    "--groups",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="A CSV with the columns student and group, or Canvas's export of a group set.",
)
@click.option(
    "--timeout",
    metavar="SECONDS",
    type=click.FloatRange(0, 86_400, min_open=True),
    callback=_refuse_nan,
    default=30.0,
    show_default=True,
    help="The time for one cell, or for checking one answer.",
)
@click.option(
    "--jobs",
    metavar="N",
    type=click.IntRange(min=1),
    help="Notebooks to run at once.  [default: one a core, as memory allows]",
)
@click.option(
    "--memory",
    metavar="MB",
    type=click.IntRange(min=300),
    default=2000,
    show_default=True,
    help="The memory for one notebook.",
)
@click.option(
    "--seed",
    metavar="N",
    type=click.IntRange(0, 2**32 - 1),
    help="Check on the same inputs as an earlier run.  [default: new for each FOLDER]",
)
def command(watch: bool, gradebook: Path | None, groups: Path | None, **given: Any) -> None:
    """Mark notebooks, a folder with a subfolder for each student, or a learning platform's zip.

    This runs the students' code. Without a sandbox it has your rights: it can read and change your
    files, and use the network.

    Run the same command again to take in what you have typed into marking.xlsx, to add late work,
    or to go on after an interruption.
    """
    from ecglab.course import originals
    from ecglab.grading.batch import grade
    from ecglab.grading.marker import Options
    from ecglab.grading.totals import Rules

    given.update(sheet=given["sheet"] or "", due=given["due"] and given["due"].replace(second=59))
    given["jobs"] = given["jobs"] or _default_jobs(given["memory"])
    rules = Rules(**{field.name: given.pop(field.name) for field in fields(Rules)})
    options = Options(
        blank_sheets=originals.home() / "exercises",
        warn=lambda text: click.echo(f"Warning: {text}", err=True),
        **given,
    )
    if gradebook is None and (rules.column, rules.scale) != (None, None):
        raise click.UsageError("--column and --scale need --gradebook.")
    if rules.sheet and options.assignment:
        raise click.UsageError("Give --sheet or --assignment, not both.")
    if watch and (gradebook or groups or rules != Rules(rules.sheet)):
        raise click.UsageError("--watch gives no totals, so leave out the gradebook's options.")
    with _stopping_cleanly():
        if watch:
            _watch(options, rules.sheet)
        else:
            _report(*grade(options, rules, gradebook, groups))


def _watch(options: "Options", sheet: str) -> None:
    from ecglab.grading.execute.sandbox import is_root, why_unavailable
    from ecglab.grading.watch.follow import Watcher

    if is_root() and (reason := why_unavailable()):
        raise click.ClickException(
            f"There is no sandbox, because {reason}, so whatever a student saves would run as "
            "root. Use an ordinary account that may read their folders."
        )
    watcher = Watcher(options, sheet)
    page = (options.output / "class.html").absolute().as_uri()
    click.echo(f"Watching. Open {page} in a browser. Ctrl-C stops.")
    watcher.run()
    click.echo("Stopped. The same command goes on from here.")


def _default_jobs(memory: int) -> int:
    usable = getattr(os, "sched_getaffinity", None)
    cores = len(usable(0)) if usable else os.cpu_count() or 1
    # Half the limit each: it is rare for several notebooks to run away together.
    return max(1, min(cores, int(psutil.virtual_memory().available / (memory * 1e6 / 2))))


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Treat `kill` and a closed terminal like Ctrl-C."""
    names = [name for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    numbers = [getattr(signal, name) for name in names]
    fatal = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


def _report(batch: "Batch", outputs: "Outputs") -> None:
    from ecglab.tasks.wording import count

    for path in outputs.folder.set_aside:
        click.echo(f"Kept the earlier version of a file as {path}.")
    rows, total, output = batch.rows, len(batch.work), outputs.folder.path
    if len(rows) < total:
        raise click.ClickException(
            f"Interrupted after {len(rows)} of {count(total, 'notebook')}. Their marks are in "
            f"{output / 'grades.csv'}. Run the same command again to mark the rest."
        )
    click.echo(f"Marked {outputs.headline}, with seed {batch.marker.settings.seed}.")
    if batch.cached:
        click.echo(f"Unchanged since the last run, so not run again: {batch.cached}.")
    for notice in outputs.notices:
        click.echo(notice)
    if outputs.problem:
        raise click.ClickException(
            f"{outputs.problem}\nThere are no totals yet. The next run reuses the marking."
        )
    click.echo(f"The marks are in {output / 'totals.csv'}. Start with {output / 'class.html'}.")
