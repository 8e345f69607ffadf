"""Confine a process on Linux, with no need for root.

Landlock limits the files that it can open, and keeps it from looking into other processes. A
seccomp filter refuses what Landlock does not cover on every kernel: sockets, signals, and changes
to a file's mode or times. Both last for the life of the process, and bind its children.
"""

import ctypes
import errno
import os
import site
import struct
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

_SYSTEM = """
/usr /bin /lib /lib64 /nix/store /etc/ld.so.cache /etc/localtime /etc/mime.types /etc/fonts
/dev/urandom /dev/zero /proc/cpuinfo /proc/meminfo /proc/stat /sys/devices/system/cpu
"""

# From linux/landlock.h. The system calls have these numbers on every processor.
_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_EXECUTE, _WRITE_FILE, _READ_FILE, _READ_DIR = 1, 2, 4, 8
_RIGHTS_BY_VERSION = {1: 13, 2: 14, 3: 15, 4: 15}  # how many there are; later versions have 16
_SCOPE_SOCKETS_AND_SIGNALS = 3
_PR_SET_NO_NEW_PRIVS = 38
_CAPABILITY_VERSION, _CAP_DAC_OVERRIDE = 0x20080522, 2

# From seccomp.h.
_ALLOW, _ERRNO, _NOT_EQUAL, _MASKED_EQUAL = 0x7FFF0000, 0x50000, 1, 7
_REFUSED = """
socket socketcall io_uring_setup
kill tkill tgkill rt_sigqueueinfo rt_tgsigqueueinfo pidfd_send_signal
setpriority sched_setaffinity sched_setscheduler sched_setattr ioprio_set
setsid setpgid unshare setns bpf perf_event_open inotify_add_watch fanotify_mark
keyctl add_key request_key shmget shmat msgget msgsnd msgrcv semget mq_open
truncate openat2
"""
# Copying a file calls these, so they do nothing and report success.
_IGNORED = """
chmod fchmod fchmodat chown fchown lchown fchownat utime utimes futimesat utimensat
setxattr lsetxattr fsetxattr removexattr lremovexattr fremovexattr
"""
# Calls newer than Landlock, which an older libseccomp cannot name. Libraries do without them.
_NEWER_CALLS = range(_RESTRICT_SELF + 1, 512)


def why_unavailable() -> str:
    """Return the reason that this machine has no sandbox, or "" if it has one."""
    if sys.platform != "linux":
        return "it needs Linux"
    if _landlock_version() < 1:
        return "this kernel has no Landlock, which needs Linux 5.13 or later, or has it turned off"
    try:
        _seccomp()
    except OSError:
        return "the library libseccomp is not installed"
    return ""


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def readable_paths(hidden: Iterable[Path]) -> list[str]:
    """List what Python needs to read, leaving out the `hidden` paths wherever they lie."""
    roots: list[str | Path] = [*_SYSTEM.split(), *site.getsitepackages(), Path(__file__).parents[2]]
    roots += [entry for entry in sys.path if Path(entry).name in ("site-packages", "dist-packages")]
    for prefix in {sys.prefix, sys.base_prefix}:
        roots += [Path(prefix, name) for name in ("bin", "lib", "lib64", "pyvenv.cfg")]
    private = [path.resolve() for path in hidden]
    return sorted({str(path) for root in roots for path in _without(Path(root).resolve(), private)})


def enter(readable: Iterable[str], writable: Path) -> None:
    """Confine this process, which must have only one thread."""
    libc = ctypes.CDLL(None, use_errno=True)
    _checked(libc.prctl(*map(ctypes.c_ulong, (_PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))))
    _restrict_files(readable, writable)
    _restrict_calls()
    if is_root():
        # Root keeps only its way past file modes, which gets it no further than Landlock allows.
        header = ctypes.create_string_buffer(struct.pack("=Ii", _CAPABILITY_VERSION, 0))
        if libc.capset(header, struct.pack("=6I", *[_CAP_DAC_OVERRIDE] * 2, 0, 0, 0, 0)):
            _checked(libc.capset(header, bytes(24)))


def become(user: int, home: Path) -> None:
    """Give up root for good, keeping only `home`. This serves where there is no sandbox."""
    if sys.platform != "win32":
        home.parent.chmod(0o711)
        for path in [home, *home.rglob("*")]:
            os.chown(path, user, user)
        os.setgroups([])
        os.setgid(user)
        os.setuid(user)


def _without(root: Path, hidden: list[Path]) -> Iterator[Path]:
    """Yield `root`, or, if a hidden path lies inside it, everything else in it."""
    if not any(path.is_relative_to(root) for path in hidden):
        yield root
    elif root not in hidden and root.is_dir():
        for child in root.iterdir():
            if not child.is_symlink():
                yield from _without(child, hidden)


def _restrict_files(readable: Iterable[str], writable: Path) -> None:
    version = _landlock_version()
    everything = 2 ** _RIGHTS_BY_VERSION.get(version, 16) - 1
    handled = struct.pack("=3Q", everything, 0, _SCOPE_SOCKETS_AND_SIGNALS if version >= 6 else 0)
    ruleset = _checked(_syscall(_CREATE_RULESET, handled, len(handled), 0))
    rules = dict.fromkeys([*readable, "/proc/self"], _EXECUTE | _READ_FILE | _READ_DIR)
    rules |= {os.devnull: _READ_FILE | _WRITE_FILE, str(writable): everything}
    for path, rights in rules.items():
        with suppress(FileNotFoundError, PermissionError):
            descriptor = os.open(path, getattr(os, "O_PATH", 0))
            allowed = rights if Path(path).is_dir() else rights & ~_READ_DIR
            _syscall(_ADD_RULE, ruleset, 1, struct.pack("=Qi", allowed, descriptor), 0)
            os.close(descriptor)
    _checked(_syscall(_RESTRICT_SELF, ruleset, 0))
    os.close(ruleset)


def _restrict_calls() -> None:
    seccomp = _seccomp()
    rules = ctypes.c_void_p(seccomp.seccomp_init(_ALLOW))

    def refuse(call: str | int, error: int, *test: int) -> None:
        """`test` is the index of an argument, a comparison, and two numbers for it."""
        if isinstance(call, str):
            call = seccomp.seccomp_syscall_resolve_name(call.encode())
        packed = struct.pack("=IIQQ", *test) if test else None
        if call >= 0 and seccomp.seccomp_rule_add_array(
            rules, _ERRNO | error, call, bool(test), packed
        ):
            raise OSError(f"libseccomp refused a rule for system call {call}")

    for name in _REFUSED.split():
        refuse(name, errno.EPERM)
    for name in _IGNORED.split():
        refuse(name, 0)
    for number in _NEWER_CALLS:
        refuse(number, errno.ENOSYS)
    refuse("prlimit64", errno.EPERM, 0, _NOT_EQUAL, 0, 0)  # the limits of another process
    # asyncio needs a pair of stream sockets. A datagram socket could also write to other names.
    refuse("socketpair", errno.EPERM, 1, _MASKED_EQUAL, 2, 2)
    # Before its version 3, Landlock lets a file be emptied by opening it without write access.
    for name, flags in [("open", 1), ("openat", 2)]:
        for mode in (0, 3):
            refuse(name, errno.EPERM, flags, _MASKED_EQUAL, os.O_TRUNC | 3, os.O_TRUNC | mode)
    if seccomp.seccomp_load(rules):
        raise OSError("the kernel refused the seccomp filter")


def _seccomp() -> ctypes.CDLL:
    library = ctypes.CDLL("libseccomp.so.2")
    library.seccomp_init.restype = ctypes.c_void_p
    return library


def _landlock_version() -> int:
    return _syscall(_CREATE_RULESET, 0, 0, 1)


def _syscall(*arguments: int | bytes) -> int:
    words = [ctypes.c_long(each) if isinstance(each, int) else each for each in arguments]
    return ctypes.CDLL(None, use_errno=True).syscall(*words)


def _checked(result: int) -> int:
    if result < 0:
        raise OSError("the kernel refused to start the sandbox")
    return result
