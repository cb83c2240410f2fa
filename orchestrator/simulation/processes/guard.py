"""The guard: a small process between a worker and a solver.

It ends every process that the solver started as soon as the solver exits, or the socket to the
worker closes, which it does however the worker dies. It runs as a script and imports little,
because it starts once for every command.

It notes the solver's exit on disk, so a run that ends as its worker dies is not repeated.

It also watches the disk. One that is full for a moment cuts a solver's output short, and leaves no
other trace. So the logs pass through the guard, which sees its own writes fail, and sees a solver
say that its did.
"""

import os
import select
import signal
import sys
import time

MARK = "ORCHESTRATOR_RUN"
"""Inherited by the solver's descendants, which finds them where there is no subreaper."""
GRACE_SECONDS = 2.0
LAST_CHANCE_SECONDS = 0.3
"""A solver that ends this soon after its worker has gone still counts."""
_PR_SET_CHILD_SUBREAPER = 36
FULL_BYTES = 16_384
"""A file system keeps a few blocks free even when writes to it fail."""
_FASTEST_BYTES_A_SECOND = 4e9
_COMPLAINTS = (b"No space left on device", b"Disk quota exceeded")


def end_processes(marks: tuple[str, ...], parent: int | None = None) -> None:
    """SIGTERM, then SIGKILL, the descendants of `parent`, and all whose mark starts so."""
    import contextlib

    import psutil

    def survivors() -> set[psutil.Process]:
        found = set(psutil.Process(parent).children(recursive=True)) if parent else set()
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error, OSError):
                if process.pid != parent and process.environ().get(MARK, "").startswith(marks):
                    found.add(process)
        return {process for process in found if is_alive(process)}

    def is_alive(process: psutil.Process) -> bool:
        with contextlib.suppress(psutil.Error):
            return process.status() != psutil.STATUS_ZOMBIE
        return False

    start = time.monotonic()
    warned: set[psutil.Process] = set()
    # A process stuck in the kernel, on a dead file server say, cannot be waited for.
    while (alive := survivors()) and (waited := time.monotonic() - start) < 10 * GRACE_SECONDS:
        for process in alive:
            with contextlib.suppress(psutil.Error):
                if waited > GRACE_SECONDS:
                    process.kill()
                elif process not in warned:
                    process.terminate()
                    process.resume()
        warned |= alive
        time.sleep(0.02)


def _adopt_orphans() -> bool:
    """Become the parent of descendants whose own parent has gone. Only Linux can."""
    if sys.platform != "linux":
        return False
    import ctypes

    return bool(ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0)


def _reap(statuses: dict[int, int]) -> bool:
    """Collect the children that have ended, and say whether any is left."""
    try:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            statuses[ended[0]] = os.waitstatus_to_exitcode(ended[1])
    except ChildProcessError:
        return False
    return True


class _Disk:
    """`trouble` is the first sign that something could not be written."""

    def __init__(self) -> None:
        self.trouble, self._due = "", 0.0
        self.pipes = {log: os.pipe() for log in (1, 2)}
        self._ends = dict.fromkeys(self.pipes, b"")
        for reading, _ in self.pipes.values():
            os.set_blocking(reading, False)

    def pass_logs_on(self) -> None:
        for log, (reading, _) in self.pipes.items():
            try:
                data = os.read(reading, 1 << 20)
                text = self._ends[log] + data
                self._ends[log] = text[-32:]
                for complaint in filter(text.__contains__, _COMPLAINTS):
                    self.trouble = f"the solver said {complaint.decode()!r}"
                while data:
                    data = data[os.write(log, data) :]
            except BlockingIOError:
                pass
            except OSError as error:
                self.trouble = str(error.strerror)

    def look(self) -> float:
        """Returns the seconds to the next look, which comes before the disk can have filled."""
        if (now := time.monotonic()) >= self._due:
            free = room_in(".")
            if free < FULL_BYTES:
                self.trouble = _COMPLAINTS[0].decode()
            self._due = now + min(max(free / _FASTEST_BYTES_A_SECOND, 0.001), 0.5)
        return self._due - now


def room_in(folder: str) -> float:
    """In bytes. Some file systems do not say."""
    try:
        disk = os.statvfs(folder)
    except OSError:
        return float("inf")
    if disk.f_files and not disk.f_favail:
        return 0
    return disk.f_bavail * disk.f_frsize if disk.f_blocks else float("inf")


def _halt(solver: int) -> int | None:
    """Its status if it has just exited. Or else it is stopped, and cannot now exit unseen."""
    try:  # noqa: SIM105 - contextlib is slow to import
        os.killpg(solver, signal.SIGSTOP)
    except OSError:
        pass  # it has exited, or has left its group
    deadline = time.monotonic() + GRACE_SECONDS
    while time.monotonic() < deadline:
        found, status = os.waitpid(solver, os.WNOHANG | os.WUNTRACED)
        if found:
            return None if os.WIFSTOPPED(status) else os.waitstatus_to_exitcode(status)
        time.sleep(0.005)
    return None


def _follow(solver: int, worker: int, signals: int, disk: _Disk, linger: float) -> int | None:
    """The solver's exit status, or None if it is to be ended or its end cannot be trusted.

    A batch system that ends a job may reach the solver a moment before us. To `linger` keeps the
    solver's last gasp from passing for a result.
    """
    events = select.poll()
    for source in (worker, signals, *(reading for reading, _ in disk.pipes.values())):
        events.register(source, select.POLLIN)
    statuses: dict[int, int] = {}
    given_up = believed = float("inf")
    while (now := time.monotonic()) < believed:
        if disk.trouble:
            return None
        if now >= given_up:
            status = _halt(solver)
            disk.pass_logs_on()
            return None if disk.trouble else status
        ready = dict(events.poll(1000 * min(disk.look(), given_up - now, believed - now)))
        if signals in ready and set(os.read(signals, 512)) != {signal.SIGCHLD}:
            return None
        if worker in ready:
            if os.read(worker, 8) or linger:
                return None
            events.unregister(worker)
            given_up = time.monotonic() + LAST_CHANCE_SECONDS
        _reap(statuses)
        disk.pass_logs_on()
        if solver in statuses:
            believed = min(believed, time.monotonic() + linger)
    return None if disk.trouble else statuses[solver]


def _main(worker: int, exits: int, linger: float, program: str, arguments: list[str]) -> None:
    os.set_inheritable(worker, False)
    os.set_inheritable(exits, False)
    sees_all_descendants = _adopt_orphans()
    signals, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    disk = _Disk()
    try:
        solver = os.posix_spawn(
            program,
            arguments,
            os.environ,
            file_actions=[(os.POSIX_SPAWN_DUP2, pipe[1], log) for log, pipe in disk.pipes.items()],
            setpgroup=0,
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),  # which Python ignores
        )
    except OSError as error:
        os.write(worker, f"unstartable {error.strerror}".encode())
        return

    status = _follow(solver, worker, signals, disk, linger)
    reports = {worker: f"full {disk.trouble}"} if disk.trouble else {}
    if status is not None:
        reports = {exits: f"{status}\n", worker: f"status {status}"}
    for listener, report in reports.items():
        try:  # noqa: SIM105 - contextlib is slow to import
            os.write(listener, report.encode())
        except OSError:
            pass  # the worker has died, and the clean-up is still due
    if _reap({}) or not sees_all_descendants:
        import site

        site.main()  # skipped at start-up, which it slows; but psutil is among the packages
        end_processes((os.environ[MARK],), os.getpid())
        _reap({})
        disk.pass_logs_on()


if __name__ == "__main__":
    _main(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]), sys.argv[4], sys.argv[5:])
