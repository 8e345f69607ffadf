"""`ecglab record`: save what a board sends to a serial port."""

import math
import os
import signal
from contextlib import ExitStack, closing
from pathlib import Path

import click
from tqdm import tqdm

from ecglab.errors import EcglabError


@click.command("record")
@click.argument("port", required=False)
@click.option("--seconds", type=float, metavar="S", help="How long. By default, until Ctrl-C.")
@click.option("--fs", type=float, metavar="HZ", help="By default, stated by the board or measured.")
@click.option(
    "--baud", type=click.IntRange(1), metavar="B", help="By default, the usual ones are tried."
)
@click.option(
    "-o", "--output", "path", type=click.Path(path_type=Path), metavar="FILE", help="A new .csv."
)
def command(
    port: str | None, seconds: float | None, fs: float | None, baud: int | None, path: Path | None
) -> None:
    """Record from a board on PORT, such as COM3 or /dev/ttyACM0. With no PORT, list the ports.

    SAFETY. Connect a person only to equipment that runs on batteries and has no wire to anything
    else. A wired board is for a signal generator or an ECG simulator.

    The board runs the sketch from `ecglab export-c --arduino`, or prints one number a line, and
    "!" while the leads are off. Ctrl-C or a pulled cable keeps all that has arrived.
    """
    from ecglab._inputs import as_positive, as_rate
    from ecglab.board.port import SAFETY, Board, list_ports
    from ecglab.board.recorder import record

    if port is None:
        raise EcglabError(f"Name a port: ecglab record PORT -o my_recording.csv\n{list_ports()}")
    if path is None or path.suffix.lower() != ".csv" or not path.parent.is_dir():
        raise click.UsageError("Name a .csv file in a folder that exists: -o my_recording.csv")
    if os.path.lexists(path):
        raise EcglabError(f"{path} exists, and is never overwritten. Choose another name after -o.")
    wanted = math.inf if seconds is None else as_positive(seconds, "--seconds")
    with ExitStack() as stack:
        board = stack.enter_context(closing(Board(port, baud, None if fs is None else as_rate(fs))))
        # A flag, because KeyboardInterrupt could come between reading samples and writing them.
        stops: list[int] = []
        for kind in signal.SIGINT, signal.SIGTERM:
            stack.callback(signal.signal, kind, signal.signal(kind, lambda n, _: stops.append(n)))
        click.echo(f"Safety. {SAFETY}\nListening to {port}. Ctrl-C stops, and keeps the recording.")
        layout = "{n:.0f} s" + (" of {total:g} |{bar:20}|" if seconds else ".") + " {desc}"
        bar = stack.enter_context(tqdm(total=seconds, bar_format=layout, leave=False, miniters=0))

        def on_progress(so_far: float, pulse: object) -> bool:
            bar.desc = str(pulse) if so_far else "Waiting for samples."
            bar.update(so_far - bar.n)
            return not stops

        rec = record(board, path, wanted, on_progress)
    click.echo("\n".join([*rec.notes, f"Saved {rec.duration:.1f} s in {path}."]))
    if seconds and board.ended and rec.duration < seconds:
        raise EcglabError(f"That is less than the {seconds:g} s that you asked for.")
