"""Seeing every address that a process reaches for, from Python or from a compiled library."""

import re
import shutil

import pytest

_ADDRESS = re.compile(r'sin6?_port=htons\((\d+)\).*?"([^"]+)"')


def traced(command, log_path):
    """The command, with its network calls and those of its children written to the log."""
    if not shutil.which("strace"):
        pytest.skip("strace is not installed")
    calls = "trace=connect,sendto,sendmsg,sendmmsg"
    return ["strace", "-D", "-f", "--seccomp-bpf", "-qq", "-s0", "-e", calls, "-o", str(log_path), *command]


def addresses_reached(log_path):
    """Looking up a name shows too, as the name server's address."""
    return {(host, int(port)) for port, host in _ADDRESS.findall(log_path.read_text())}
