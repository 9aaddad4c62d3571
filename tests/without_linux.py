"""Importing this takes away what Linux has and macOS lacks."""

import mmap
import os
import sys

_LINUX_ONLY = (
    *("sched_", "posix_fa", "POSIX_FADV_", "preadv", "pwritev", "fdatasync", "pipe2", "splice"),
    *("copy_file_range", "memfd_", "eventfd", "pidfd_", "getxattr", "setxattr", "listxattr"),
    *("O_DIRECT", "O_TMPFILE", "O_NOATIME", "O_PATH", "MAP_POPULATE", "MADV_HUGEPAGE"),
)


def _hiding_proc(call):
    def hidden(path, *arguments, **options):
        if str(path).startswith(("/proc/", "/sys/", "/dev/shm")):
            raise FileNotFoundError(path)
        return call(path, *arguments, **options)

    return hidden


def _refuse_to_open(event, arguments):
    if event == "open":
        _hiding_proc(str)(arguments[0])


for module in (os, mmap):
    for name in dir(module):
        if name.startswith(_LINUX_ONLY) and name != "O_DIRECTORY":
            delattr(module, name)
os.stat = _hiding_proc(os.stat)
sys.addaudithook(_refuse_to_open)
sys.modules["psutil"] = None  # its build for Linux reads /proc, which that for macOS does not
