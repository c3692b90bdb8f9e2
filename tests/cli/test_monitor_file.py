"""A live monitor's file is never lost, and records nothing that was not reported."""

import errno
import io
import os
import random
import signal
import stat
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from skgof import load
from skgof._cli.live import lock, watch
from skgof._cli.live.monitor_file import MonitorFile
from tests.cli.feed import start, stored, watched, write_day, write_monitor
from tests.cli.support import write

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, links or permissions")
CHANGES = ["watch m.json 25.csv", "accept m.json", "mute m.json city", "unmute m.json price"]
STORM = ["watch", "m.json", "24.csv"]


@pytest.fixture
def fitted():
    write_day(24, broken=True)
    return write_monitor()


def is_tidy():
    return not [name for name in os.listdir() if name.startswith(".")]


def fail(code):
    def call(*arguments):
        raise OSError(code, os.strerror(code))

    return call


@pytest.mark.parametrize("command", [*CHANGES, "fit 25.csv -o m.json --overwrite"])
def test_a_second_run_is_refused_after_its_wait(skgof, fitted, command):
    write_day(25)
    with MonitorFile.locked("m.json", 0):
        assert "locked by another run" in skgof(*command.split(), "--wait", "0").error
        assert os.path.exists(".m.json.lock")
    assert (stored(), is_tidy()) == (fitted, True)


def test_a_report_cannot_take_the_place_of_the_draft(skgof, fitted):
    assert "in use for m.json" in skgof(*STORM, "--html", ".m.json.tmp").error
    assert (stored(), is_tidy()) == (fitted, True)


def test_readers_need_no_lock(skgof, fitted):
    with MonitorFile.locked("m.json", 0):
        assert skgof("history", "m.json").status == 0
        assert skgof(*STORM, "--dry-run").status == 1


def test_a_run_that_has_waited_starts_from_the_others_state(skgof, fitted, monkeypatch):
    with ExitStack() as other:
        file = other.enter_context(MonitorFile.locked("m.json", 0))

        def finish(seconds):
            file.draft(file.read().mute("price"))
            file.commit()
            other.close()

        monkeypatch.setattr(lock.time, "sleep", finish)
        run = skgof(*STORM)
    assert "waiting for another run" in run.err
    assert (run.status, watched()) == (0, [120])


def test_the_lock_excludes_though_its_file_comes_and_goes(monkeypatch):
    monkeypatch.setattr(lock, "_POLL_SECONDS", 0)
    total = [0]

    def add():
        for _ in range(60):
            with lock.locked(Path("lock"), 60, lambda: None):
                seen = total[0]
                time.sleep(0)
                total[0] = seen + 1

    threads = [threading.Thread(target=add) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert total == [240]


def test_a_writer_without_the_lock_is_not_overwritten(skgof, fitted, monkeypatch):
    monkeypatch.setattr(watch, "write_result", lambda *_: write("m.json", fitted + b"\n"))
    assert "Another program has changed m.json" in skgof(*STORM).error
    assert (stored(), is_tidy()) == (fitted + b"\n", True)


def test_a_full_disk_changes_nothing(skgof, fitted, monkeypatch):
    monkeypatch.setattr(os, "fsync", fail(errno.ENOSPC))
    for command in ([*STORM, "--html", "a.html"], ["mute", "m.json", "price"]):
        assert "m.json cannot be written: No space left" in skgof(*command).error
    assert (stored(), sorted(os.listdir())) == (fitted, ["24.csv", "m.json"])


def test_the_content_is_synced_before_the_rename_and_the_folder_after(skgof, fitted, monkeypatch):
    synced = []

    def sync(descriptor):
        status = os.fstat(descriptor)
        synced.append(("folder" if stat.S_ISDIR(status.st_mode) else status.st_size, stored()))

    monkeypatch.setattr(os, "fsync", sync)
    skgof(*STORM)
    expected = [(len(stored()), fitted), ("folder", stored())]
    assert synced == expected[: 2 if os.name == "posix" else 1]


class FullStream(io.StringIO):
    write = fail(errno.ENOSPC)


@pytest.mark.parametrize("fault", ["closed", "full", "page"])
def test_what_cannot_be_reported_is_not_recorded(skgof, fitted, monkeypatch, fault):
    with monkeypatch.context() as patch:
        if fault == "page":
            patch.setattr("skgof._cli.outputs.write_atomically", fail(errno.EROFS))
        else:
            patch.setattr(sys, "stdout", FullStream() if fault == "full" else None)
        assert skgof(*STORM, "--html", "a.html").error
    assert (stored(), is_tidy()) == (fitted, True)
    assert skgof(*STORM).status == 1


def test_a_killed_runs_leavings_are_cleared(skgof, fitted):
    write(".m.json.lock", "")
    write(".m.json.tmp", fitted[:99])
    assert (skgof(*STORM, "--wait", "0").status, is_tidy()) == (1, True)


@posix
def test_a_link_stays_a_link_and_shares_its_files_lock(skgof, fitted):
    write_monitor("store/real.json")
    os.symlink("store/real.json", "link.json")
    with MonitorFile.locked("store/real.json", 0):
        assert "locked" in skgof("watch", "link.json", "24.csv", "--wait", "0").error
    assert skgof("watch", "link.json", "24.csv").status == 1
    assert os.path.islink("link.json")
    assert (watched("store/real.json"), os.listdir("store")) == ([120], ["real.json"])


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_the_permissions_and_the_owner_are_kept(skgof, fitted, mode):
    os.chmod("m.json", mode)
    if os.geteuid() == 0:
        os.chown("m.json", 1234, 5678)
    os.utime("m.json", (1e9, 1e9))
    before = os.stat("m.json")
    assert skgof(*STORM).status == 1
    after = os.stat("m.json")
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, *before[4:6])
    assert after.st_mtime > before.st_mtime


def test_a_read_only_monitor_is_read_and_not_changed(skgof, fitted):
    os.chmod("m.json", 0o444)
    write_day(25)
    for command in CHANGES:
        assert "m.json is read-only" in skgof(*command.split()).error
    assert skgof(*STORM, "--dry-run").status == 1
    assert stored() == fitted


def test_a_monitor_with_the_longest_name(skgof, fitted):
    name = f"{'m' * (250 if os.name == 'posix' else 70)}.json"
    write_monitor(name)
    assert skgof("watch", name, "24.csv").status == 1


# It waits after its imports, so that the kills and the races fall within the work.
READY = """
import sys, skgof._cli.commands, skgof._cli.main
print(file=sys.stderr, flush=True)
sys.stdin.readline()
sys.exit(skgof._cli.main.main())
"""
DIES_AT = """
import os, signal, sys, skgof._cli.main
calls, real = [], os.fsync
def fsync(descriptor):
    calls.append(real(descriptor))
    if len(calls) == {}:
        os.kill(os.getpid(), signal.SIGKILL)
os.fsync = fsync
skgof._cli.main.main()
"""


def ready(*arguments):
    process = start(*arguments, code=READY, stdin=-1)
    assert process.stderr.readline() == "\n"
    return process


def go(process):
    process.stdin.write("\n")
    process.stdin.flush()


def assert_whole_and_reported(skgof, fitted, said, expected, answer):
    assert stored() in (fitted, expected)
    assert stored() == fitted or said == answer
    rerun = skgof(*STORM, "--wait", "0")
    assert (rerun.status, rerun.out, stored()) == (1, answer, expected)
    assert not [name for name in os.listdir() if name.startswith(".m.json")]


@posix
@pytest.mark.slow
def test_a_kill_at_a_random_moment(skgof, fitted):
    process = ready(*STORM)
    began = time.monotonic()
    go(process)
    answer = process.stdout.readline()
    duration = time.monotonic() - began
    answer += process.stdout.read()
    process.communicate()
    assert process.returncode == 1
    expected, rng = stored(), random.Random(0)
    for _ in range(6):
        write_monitor()
        process = ready(*STORM)
        go(process)
        time.sleep(rng.uniform(0, 1.2 * duration))
        process.kill()
        assert_whole_and_reported(skgof, fitted, process.communicate()[0], expected, answer)


@posix
@pytest.mark.slow
def test_a_kill_after_each_step_of_the_writing(skgof, fitted):
    answer, expected = skgof(*STORM).out, stored()
    # The draft, the page, and the folder after the rename.
    for step, state in enumerate([fitted, fitted, expected], 1):
        write_monitor()
        process = start(*STORM, "--html", "a.html", code=DIES_AT.format(step))
        said = process.communicate()[0]
        assert (process.returncode, stored()) == (-signal.SIGKILL, state)
        assert_whole_and_reported(skgof, fitted, said, expected, answer)


@pytest.mark.slow
def test_runs_at_once_all_count(fitted):
    commands = [["watch", "m.json", write_day(number)] for number in range(24, 28)]
    processes = [ready(*command) for command in (*commands, ["mute", "m.json", "city"])]
    for process in processes:
        go(process)
    errors = [process.communicate()[1] for process in processes]
    assert {process.returncode for process in processes} <= {0, 1}, errors
    assert (watched(), load("m.json").muted_, is_tidy()) == (
        [120] * 4,
        {"city": None},
        True,
    )


@posix
@pytest.mark.slow
def test_the_real_command_without_room_or_without_an_output(fitted):
    import resource

    def leave_no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    for prepare, message in ((leave_no_room, "is unchanged"), (lambda: os.close(1), "is closed")):
        process = start(*STORM, preexec_fn=prepare)
        assert message in process.communicate()[1]
        assert (process.returncode, stored(), is_tidy()) == (2, fitted, True)


@pytest.mark.slow
def test_the_real_command_imports_nothing_slow(fitted):
    code = "import sys, skgof._cli.main as m; print(m.main(), *sys.modules, file=sys.stderr)"
    status, *modules = start(*STORM, "--html", "a.html", code=code).communicate()[1].split()
    assert status == "1"
    assert not {"sklearn", "scipy.stats"} & set(modules)
