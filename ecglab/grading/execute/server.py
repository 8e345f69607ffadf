"""The process that starts workers. It reads one request a line, and never sees a student's code."""

import gc
import json
import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from ecglab.grading.execute import sandbox
from ecglab.grading.execute.assignment_worker import AssignmentWorker
from ecglab.grading.execute.sheet_worker import SheetWorker
from ecglab.grading.execute.shell import Shell
from ecglab.grading.execute.worker import GRACE_SECONDS
from ecglab.grading.marks import Job
from ecglab.tasks.diagnosis import pictures
from ecglab.tasks.registry import all_sheets
from ecglab.tasks.verdict import Status, Verdict

MAX_FILE_BYTES = 500_000_000


def main() -> None:
    grader, shell = psutil.Process(int(sys.argv.pop())), Shell()
    loaded: set[str] = set()
    for line in sys.stdin:
        request = json.loads(line)
        scratch = Path(request["scratch"])
        if sys.platform == "win32" or not request["fork"]:
            _work(scratch, shell, grader)
            return
        if not loaded:
            _preload_checks()
        for source in {"", *request["preload"]} - loaded:
            loaded.add(source)
            with suppress(Exception):
                exec(source, {})
        gc.freeze()  # or each worker's first collection would copy the memory that they share
        if (worker := os.fork()) == 0:
            try:
                os.setsid()
                _work(scratch, shell, None)
            finally:
                os._exit(1)
        while not (ended := os.waitpid(worker, os.WNOHANG))[0]:
            _exit_without(grader)
            time.sleep(0.01)
        with suppress(OSError):
            os.killpg(worker, signal.SIGKILL)
        with suppress(OSError):  # the grader has finished with this folder
            (scratch / "exit").write_bytes(b"%d" % os.waitstatus_to_exitcode(ended[1]))


def _preload_checks() -> None:
    all_sheets()
    Verdict(Status.WRONG, "", figure=pictures.signals([0, 1], [1, 0])).png()


def _work(scratch: Path, shell: Shell, grader: psutil.Process | None) -> None:
    job = Job(**json.loads((scratch / "job.json").read_text(encoding="utf-8")))
    log, home = (scratch / "log.jsonl").open("a", encoding="utf-8"), scratch / "home"
    started = (scratch / "started").open("wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # the requests are not for a student to read
    os.chdir(home / "work")
    os.environ.update(dict.fromkeys(["TMPDIR", "TEMP", "TMP"], str(home)))
    tempfile.tempdir = None
    np.random.seed()  # noqa: NPY002 (a fork repeats the server's random numbers)
    if sys.platform != "win32":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_FSIZE, (MAX_FILE_BYTES, MAX_FILE_BYTES))
    if (job.user, job.readable) != (None, None):
        os.environ["HOME"] = str(home)
    if job.user is not None:
        sandbox.become(job.user, home)
    if job.readable is not None:
        sandbox.enter(job.readable, home)
    elif grader:
        threading.Thread(target=_watch, args=[grader], daemon=True).start()
    worker = (AssignmentWorker if job.answers else SheetWorker)(job, log, shell)
    sys.path.append(str(Path.cwd()))  # last, so that a student's numpy.py hides nothing
    with started:  # closed before any student's code runs, which could empty the log but not this
        started.write(b"1")
    worker.run()
    time.sleep(GRACE_SECONDS)  # while we live, our children are easy to find and end


def _watch(grader: psutil.Process) -> None:
    while True:
        _exit_without(grader)
        time.sleep(0.5)


def _exit_without(grader: psutil.Process) -> None:
    """If the grader was killed outright, end this process and its children too."""
    with suppress(psutil.NoSuchProcess):
        if grader.is_running() and grader.status() != psutil.STATUS_ZOMBIE:
            return
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
