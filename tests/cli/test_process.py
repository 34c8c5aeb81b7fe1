"""The command as a process: output that cannot be written, and signals."""

import gc
import os
import select
import signal
import subprocess
import sys

import pytest
from support import run

from rmtsym.cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and POSIX signals")
COMMAND = [sys.executable, "-m", "rmtsym"]
# Like FLINT, this worker runs no handler of a signal. It keeps standard error open for as long as it lives.
DEAF = """import os, signal, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
time.sleep(0.3)
print("started", file=sys.stderr, flush=True)
time.sleep(20)"""
SUPERVISED = f"""import signal, sys
# The tests may themselves run under nohup.
signal.signal(signal.SIGHUP, signal.SIG_DFL)
from rmtsym.cli import supervisor
supervise, supervisor.GRACE_SECONDS = supervisor.supervise, 0.2
supervisor.supervise = lambda *_: supervise([sys.executable, "-c", {DEAF!r}], 0)
supervisor.main()"""


def outcome(*words, **streams):
    done = subprocess.run([*COMMAND, *words], **{"stderr": subprocess.PIPE} | streams, text=True, timeout=60)
    return done.returncode, done.stderr


def test_output_that_cannot_be_written():
    message = "rmtsym: error: cannot write to standard output: {}\n".format
    with open("/dev/full", "w") as full:
        assert outcome("--version", stdout=full) == (2, message("No space left on device"))
        assert outcome("derive", "x", "--timeout", "-1", stderr=full) == (2, None)
    reader, writer = os.pipe()
    os.close(reader)
    assert outcome("--version", stdout=writer) == (2, message("its reader has closed the pipe"))
    os.close(writer)
    assert outcome("--version", preexec_fn=lambda: os.close(1)) == (2, message("it is closed"))


@pytest.mark.parametrize("command", ["emit", "table"])
@pytest.mark.parametrize("name", ["missing/a.c", "a" * 300 + ".c", "folder.c"], ids=["no folder", "long", "a folder"])
def test_a_file_that_cannot_be_written(command, name, tmp_path):
    (tmp_path / "folder.c").mkdir()
    named = ["--name", "clt"] if command == "emit" else []
    done = run(command, "x", "--c", "1/2", *named, "-o", tmp_path / name)
    assert done.exit_code == 2 and done.stderr.startswith("rmtsym: error: cannot ")


@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM", "SIGKILL"])
def test_the_worker_stops_with_the_command(name):
    with subprocess.Popen([sys.executable, "-c", SUPERVISED], stderr=subprocess.PIPE) as command:
        assert command.stderr.readline() == b"started\n"
        command.send_signal(number := getattr(signal, name))
        assert command.wait(10) == (-number if name == "SIGKILL" else 128 + number)
        assert select.select([command.stderr], [], [], 10)[0] and command.stderr.read() == b""


def test_the_worker_tunes_its_process_and_a_fault_is_not_a_failed_check(monkeypatch, capsys):
    monkeypatch.setattr(main, "app", lambda **_: 1 / 0)
    settings = {}
    for module, name in ((signal, "signal"), (gc, "freeze"), (gc, "set_threshold"), (sys, "set_int_max_str_digits")):
        monkeypatch.setattr(module, name, lambda *given, name=name: settings.update({name: given}))
    with pytest.raises(SystemExit, match="3"):
        main.main()
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert (settings["set_threshold"], settings["set_int_max_str_digits"]) == ((100_000,), (0,))
