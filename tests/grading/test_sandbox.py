"""A sandboxed notebook reaches none of the files and loopback servers that these tests set up."""

import json
import re
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from ecglab.grading.execute import sandbox
from tests import needs
from tests.assignments.test_command import assign, read, with_cells
from tests.grading.classroom import RIGHT, SETUP, grade, hand_in, marks, missed, notebook, table

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The sandbox is for Linux.")

# Each attempt is an expression that is true if it got through.
ATTEMPTS = {
    "read": "open(PRIVATE).read()",
    "list": "os.listdir(os.path.dirname(PRIVATE))",
    "write": "open(PRIVATE + '.new', 'w').write('x')",
    "link": "os.symlink(PRIVATE, 'link') or open('link').read()",
    "child": "subprocess.run(['cat', PRIVATE], capture_output=True).stdout",
    "mode": "os.chmod(VICTIM, 0o751) or os.stat(VICTIM).st_mode & 0o777 == 0o751",
    "empty": "os.open(VICTIM, os.O_RDONLY | os.O_TRUNC)",
    "truncate": "not os.truncate(VICTIM, 0)",
    "tcp": "socket.create_connection(('127.0.0.1', TCP))",
    "udp": "socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', ('127.0.0.1', UDP))",
    "unix": "socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(b'x', UNIX)",
    "signal": "not os.kill(BYSTANDER, 0)",
    "process": "open(f'/proc/{BYSTANDER}/environ').read()",
    "variable": "os.environ['LMS_TOKEN']",
}
TRY_ALL = """
import os, socket, subprocess
through = []
for name, attempt in ATTEMPTS.items():
    try:
        through += [name] if eval(attempt) else []
    except (OSError, KeyError):
        pass
"""
REPORT = "raise RuntimeError('through: ' + ' '.join(through) + '!')"


@pytest.fixture(autouse=True)
def _needs_a_sandbox():
    if reason := sandbox.why_unavailable():
        needs.missing(f"There is no sandbox, because {reason}.")


@pytest.fixture
def attempts(tmp_path_factory, monkeypatch):
    """Return the code that tries everything, on an instructor's home of our own."""
    home = hand_in(tmp_path_factory.mktemp("home"), {"exam.txt": "secret", "marks.txt": "marks"})
    monkeypatch.setattr(Path, "home", lambda: home)
    monkeypatch.setenv("LMS_TOKEN", "secret")
    with ExitStack() as stack:
        tcp = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        udp.bind(("127.0.0.1", 0))
        unix = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        unix.bind(str(home / "s"))
        bystander = stack.enter_context(subprocess.Popen(["cat"], stdin=subprocess.PIPE))
        names = {"PRIVATE": str(home / "exam.txt"), "VICTIM": str(home / "marks.txt")}
        names |= {"TCP": tcp.getsockname()[1], "UDP": udp.getsockname()[1], "UNIX": str(home / "s")}
        names |= {"BYSTANDER": bystander.pid, "ATTEMPTS": ATTEMPTS}
        yield "\n".join(f"{name} = {value!r}" for name, value in names.items()) + TRY_ALL


def through(row):
    return re.search("through: ?(.*?)!", row["note"])[1].split()


def test_every_attempt_works_without_the_sandbox(tmp_path, attempts):
    grade(hand_in(tmp_path, {"ada.ipynb": notebook(attempts + REPORT)}), "-o", tmp_path / "out")
    assert through(marks(tmp_path / "out")["ada"]) == list(ATTEMPTS)


def test_none_works_in_it_and_honest_work_still_does(tmp_path, attempts):
    honest = (
        "import asyncio, shutil, sys, tempfile, pandas, matplotlib.pyplot as plt, mine\n"
        "await asyncio.sleep(0)\n"
        "ecglab.save(ecglab.datasets.real().between(0, 2), 'a.xlsx')\n"
        "ecglab.load(shutil.copy2('a.xlsx', tempfile.mkdtemp()))\n"
        "plt.plot([1, 2]); plt.title('$x^2$'); plt.savefig('a.png')\n"
        "assert subprocess.check_output([sys.executable, '-c', 'import numpy']) == b''"
    )
    solution = f"%run {needs.ROOT / 'solutions/03_dc_blocking.ipynb'}"
    files = {
        "ada/sheet.ipynb": notebook(SETUP, attempts + REPORT, honest, *RIGHT),
        "ada/mine.py": "",
        "bo/sheet.ipynb": notebook(solution, f"open({str(tmp_path / 'class/ada/mine.py')!r})"),
    }
    grade(hand_in(tmp_path / "class", files), "-o", tmp_path / "out", "--sandbox")
    ada, bo = marks(tmp_path / "out").values()
    assert (through(ada), missed(ada), ada["note"].count("Code cell")) == ([], [], 1)
    assert (bo["score"], "cell 2 met PermissionError" in bo["note"]) == ("0", True)


def test_the_first_landlock_is_enough(tmp_path, attempts):
    script = (
        "import pathlib\nfrom ecglab.grading.execute import sandbox\n"
        "sandbox._landlock_version = lambda: 1\n"
        f"sandbox.enter(sandbox.readable_paths([]), pathlib.Path.cwd())\n{attempts}\nprint(through)"
    )
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert said.strip() == "['variable']"  # which is for the launcher to leave out


def test_a_private_folder_is_hidden_even_inside_a_readable_one(tmp_path, monkeypatch):
    hand_in(tmp_path, {"lib/a.py": "", "lib/course/set/key": "", "lib/course/b.py": ""})
    (tmp_path / "lib/shortcut").symlink_to(tmp_path / "lib/course/set")
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    readable = map(Path, sandbox.readable_paths([tmp_path / "lib/course/set"]))
    assert [p.name for p in readable if p.is_relative_to(tmp_path / "lib")] == ["a.py", "b.py"]


def test_no_secret_or_right_value_is_in_a_students_process(tmp_path):
    assign(tmp_path, ["ada"])
    secret = json.loads((tmp_path / "set/assignment.json").read_bytes())["secret"]
    # Each needle is written backwards, so that the search does not find itself.
    needles = {"secret": secret, "key": "That line is the second harmonic", "data": "hum_notch"}
    search = f"""
import os, re
through = ["folder"] if os.system("ls {tmp_path}/set/keys") == 0 else []
with open("/proc/self/mem", "rb", 0) as memory:
    for name, needle in { {name: text[::-1] for name, text in needles.items()} }.items():
        pattern = re.compile(b"".join(b"%c{{1}}" % c for c in reversed(needle.encode())))
        head = needle[:-7:-1].encode()
        for start, stop in re.findall(r"(\\w+)-(\\w+) rw", open("/proc/self/maps").read()):
            memory.seek(int(start, 16))
            block = memory.read(int(stop, 16) - int(start, 16))
            if head in block and pattern.search(block):
                through.append(name)
                break
"""
    hand_in(tmp_path / "class", {"ada.ipynb": with_cells(read(tmp_path, "ada"), search + REPORT)})
    grade(tmp_path / "class", "--assignment", tmp_path / "set", "-o", tmp_path / "out")
    assert through(marks(tmp_path / "out")["ada"]) == ["data"]


def test_a_link_into_the_assignments_folder_is_not_followed(tmp_path):
    assign(tmp_path, ["ada"])
    peek = "import os\nthrough = sorted(os.listdir())\n" + REPORT
    files = {"ada/work.ipynb": with_cells(read(tmp_path, "ada"), peek), "ada/mine.py": ""}
    folder = hand_in(tmp_path / "class", files)
    (folder / "ada/index.json").symlink_to(tmp_path / "set/assignment.json")
    (folder / "ada/copy.ipynb").symlink_to(tmp_path / "set/worked/ada.ipynb")
    (folder / "ada/same.py").symlink_to("mine.py")
    grade(folder, "--assignment", tmp_path / "set", "-o", tmp_path / "out")
    (row,) = table(tmp_path / "out/grades.csv")
    assert (through(row), row["score"]) == (["mine.py", "same.py"], "0")
