"""`ecglab assign`: make each student's own variant of an assignment."""

from pathlib import Path

import click

from ecglab.errors import EcglabError

FEWEST_TO_COMPARE = 8


@click.command("assign", short_help="Make each student's own variant of an assignment.")
@click.argument("assignment")
@click.option(
    "--roster",
    metavar="FILE",
    required=True,
    type=click.Path(path_type=Path),
    help="A CSV with a column called student, or a gradebook from Canvas or Moodle.",
)
@click.option(
    "-o",
    "--output",
    metavar="FOLDER",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Where the handouts, the worked copies and the keys go.",
)
def command(assignment: str, roster: Path, output: Path) -> None:
    """Make a handout for each student. ASSIGNMENT is 1, 2, 3, 4, or a Python file of your own.

    Post FOLDER/handout, and keep the rest of FOLDER private: marking needs it.

    Run the same command again with a longer roster to add late joiners. Nobody's variant changes.
    """
    from ecglab.assignments.source import Source, find_file
    from ecglab.grading.assignment import INDEX, AssignmentFolder
    from ecglab.grading.roster import read_class_list
    from ecglab.tasks.wording import count

    path, listed = find_file(assignment), read_class_list(roster)
    if (output / INDEX).exists():
        folder = AssignmentFolder.open(output)
    elif any(each.name[0] != "." for each in output.glob("*")):
        raise EcglabError(f"{output} holds other files. Name a new folder for the assignment.")
    else:
        folder = AssignmentFolder(output, path.stem)
    source = Source(path, folder.name)
    corrected = folder.source_digest not in ("", source.digest)
    new = folder.assign(source, [student for student, _ in listed.rows])

    kept = len(folder.entries) - len(new)
    click.echo(f"{source.title}: {count(len(new), 'new handout')} in {output / 'handout'}.")
    if kept:
        click.echo(f"Kept as they were: {kept}.")
    if corrected:
        click.echo("The file has changed, so the keys and the worked copies were made again.")
    if len(new) >= FEWEST_TO_COMPARE:
        for parts in zip(*(folder.key(entry).parts for entry in new), strict=True):
            if all((p.value, p.demands) == (parts[0].value, parts[0].demands) for p in parts):
                click.echo(f"Note: {parts[0].name} has the same answer for everyone.")
    click.echo(f"Post that folder only. Keep the rest of {output} private, and back it up.")
    key = folder.key(folder.entries[0])
    points = key.points + sum(question.points for question in key.questions)
    click.echo(f"Make the platform's column out of {points:g} points, written answers included.")
    typed = f'"{output}"' if " " in str(output) else output
    click.echo(f"To mark: ecglab grade DOWNLOAD --assignment {typed} --gradebook FILE -o MARKED")
