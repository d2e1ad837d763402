"""The process that computes, and calls to it. cmd/bmlp-python describes the protocol."""

from __future__ import annotations

import atexit
import contextlib
import itertools
import json
import os
import select
import socket
import struct
import threading
import time
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bmlp import _options
from bmlp._errors import WorkerError, exception_for, warn
from bmlp._progress import Progress

Array = NDArray[Any]

PROGRAM = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bmlp-python")

_CONTROL = struct.Struct("<cQ")
_LENGTH = struct.Struct("<I")
# A program may have restored SIGPIPE's default, which would kill it when the worker dies.
_NO_SIGNAL = getattr(socket, "MSG_NOSIGNAL", 0)


class Reply(NamedTuple):
    """A part of a result or, if `part` is None, the end of one."""

    part: str | None
    value: Any
    arrays: list[Array]


def _socket_pair() -> tuple[socket.socket, socket.socket]:
    ours, theirs = socket.socketpair()
    for end in (ours, theirs):
        end.setblocking(True)  # whatever socket.setdefaulttimeout says
    return ours, theirs


class Session:
    """This interpreter's link to a worker. Each call in progress has a connection of its own."""

    def __init__(self) -> None:
        self.owner = os.getpid()
        self.ended: str | None = None
        self.handles = itertools.count(1)
        self.releases = 0
        self._idle: list[socket.socket] = []
        self._connections: set[socket.socket] = set()
        self._for_child: socket.socket | None = None
        self._shared = False
        self._control, theirs = _socket_pair()
        with theirs:
            try:
                # In a session of its own the worker never sees Ctrl-C, so relations outlive one.
                self._pid: int | None = os.posix_spawn(
                    PROGRAM,
                    [PROGRAM],
                    os.environ,
                    file_actions=[(os.POSIX_SPAWN_DUP2, theirs.fileno(), 0)],
                    setsid=True,
                )
            except OSError as error:
                self._control.close()
                raise WorkerError(
                    f"cannot start {PROGRAM}: {error.strerror}; install the package with pip, "
                    "or run `make python` in its checkout"
                ) from None

    def is_usable(self) -> bool:
        return self.ended is None and self.owner == os.getpid()

    def _hand_over(self, purpose: bytes) -> socket.socket:
        ours, theirs = _socket_pair()
        with theirs:
            rights = (socket.SOL_SOCKET, socket.SCM_RIGHTS, struct.pack("i", theirs.fileno()))
            # If the worker has died, the first use of the socket says so.
            with contextlib.suppress(ConnectionError):
                self._control.sendmsg([_CONTROL.pack(purpose, 0)], [rights], _NO_SIGNAL)
        return ours

    def connect(self) -> socket.socket:
        with _lock:
            if self._idle:
                return self._idle.pop()
            connection = self._hand_over(b"c")
            self._connections.add(connection)
            return connection

    def reuse(self, connection: socket.socket) -> None:
        # The lock also keeps a result that a child has not inherited from appearing before a fork.
        with _lock:
            self._idle.append(connection)

    def disconnect(self, connection: socket.socket) -> None:
        self._connections.discard(connection)
        connection.close()

    def release(self, handle: int) -> None:
        """Takes no lock, since the garbage collector calls it anywhere. One send is atomic."""
        if self.is_usable():
            with contextlib.suppress(OSError):
                self._control.send(_CONTROL.pack(b"r", handle), _NO_SIGNAL)
                self.releases += 1

    def before_fork(self) -> None:
        """Has the worker copy this session's handles for the child."""
        self._shared = True
        self._for_child = self._hand_over(b"f")
        self._for_child.recv(1)

    def after_fork(self, in_child: bool) -> None:
        for_child, self._for_child = self._for_child, None
        if for_child is None:
            return
        if in_child:
            self._close_sockets()
            self._control, self._pid, self.owner = for_child, None, os.getpid()
            self.releases = 0
        else:
            for_child.close()

    def _close_sockets(self) -> None:
        for connection in [self._control, *self._connections]:
            connection.close()
        self._idle, self._connections = [], set()

    def failure(self, connection: socket.socket) -> WorkerError:
        """Explains a broken connection, and ends the session if the worker has died."""
        with _lock:
            if self.ended is None and connection.fileno() < 0:
                return WorkerError("an iteration that began before a fork cannot go on after it")
            if self.ended is None:
                # The worker writes nothing here, so the socket is readable only once it has died.
                watch = select.poll()
                watch.register(self._control, select.POLLIN)
                if not watch.poll(1000):
                    return WorkerError("bmlp's worker dropped a call; it may have too many at once")
                self.end("bmlp's worker process has died")
            return WorkerError(self.ended)

    def end(self, why: str) -> None:
        self.ended = why
        self._close_sockets()
        # A worker that is shared with forked children runs until the last of them ends.
        status = self._wait(0.1 if self._shared else 2.0)
        if status is not None and status < 0:
            self.ended += f" of signal {-status}" + ", as when memory runs out" * (status == -9)
        self.ended += "; the relations and programs made until then are lost"

    def _wait(self, seconds: float) -> int | None:
        deadline = time.monotonic() + seconds
        with contextlib.suppress(ChildProcessError):
            while self._pid is not None and time.monotonic() < deadline:
                pid, status = os.waitpid(self._pid, os.WNOHANG)
                if pid:
                    return os.waitstatus_to_exitcode(status)
                time.sleep(0.0005)
        return None


_lock = threading.RLock()
_session: Session | None = None


def _current() -> Session:
    global _session
    with _lock:
        if _session is None or not _session.is_usable():
            _session = Session()
        return _session


def _before_fork() -> None:
    _lock.acquire()
    if _session is not None and _session.is_usable():
        with contextlib.suppress(OSError):
            _session.before_fork()


def _after_fork(in_child: bool) -> None:
    global _lock
    if _session is not None:
        _session.after_fork(in_child)
    if in_child:
        _lock = threading.RLock()
    else:
        _lock.release()


@atexit.register
def _stop() -> None:
    if _session is not None and _session.is_usable():
        _session.end("Python is exiting")


os.register_at_fork(
    before=_before_fork,
    after_in_parent=lambda: _after_fork(in_child=False),
    after_in_child=lambda: _after_fork(in_child=True),
)


class Handle:
    """Stands for a relation or a program in the worker, which is freed with it."""

    __slots__ = ("number", "session")

    def __init__(self, session: Session) -> None:
        self.session, self.number = session, next(session.handles)

    def __del__(self) -> None:
        try:  # noqa: SIM105
            self.session.release(self.number)
        except (
            AttributeError,
            TypeError,
        ):  # Modules are being torn down, and the worker with them.
            pass


def _send(connection: socket.socket, header: dict[str, Any], arrays: Sequence[Array]) -> None:
    views = [np.ascontiguousarray(array).reshape(-1).view(np.uint8).data for array in arrays]
    text = json.dumps(
        header | {"sizes": [len(view) for view in views]}, ensure_ascii=False
    ).encode()
    head = _LENGTH.pack(len(text)) + text
    small = sum(map(len, views)) < 1 << 16
    pieces: list[bytes | memoryview] = [b"".join([head, *views])] if small else [head, *views]
    for piece in pieces:
        connection.sendall(piece, _NO_SIGNAL)


def _read(connection: socket.socket, size: int) -> Array:
    array = np.empty(size, np.uint8)
    rest = array.data
    while len(rest):
        received = connection.recv_into(rest, 0, socket.MSG_WAITALL)
        if not received:
            raise ConnectionResetError
        rest = rest[received:]
    return array


def _receive(connection: socket.socket) -> tuple[dict[str, Any], list[Array]]:
    (length,) = _LENGTH.unpack(_read(connection, _LENGTH.size).data)
    header = json.loads(_read(connection, length).tobytes())
    return header, [_read(connection, size) for size in header.get("sizes", ())]


@contextlib.contextmanager
def _explained(session: Session, connection: socket.socket) -> Generator[None]:
    """Turns a broken socket into a WorkerError, and lets an error of a signal handler pass."""
    try:
        yield
    except OSError as error:
        if isinstance(error, ConnectionError) or connection.fileno() < 0:
            raise session.failure(connection) from None
        raise


def exchange(
    op: str,
    operands: Sequence[Handle] = (),
    arrays: Sequence[Array] = (),
    *,
    into: Handle | None = None,
    paced: bool = False,
    **params: Any,
) -> Generator[Reply]:
    """Makes a call, and yields its replies. Any exception, or closing it early, cancels the call.

    A call that is `paced` by the user's own loop has no time limit and shows no progress.
    """
    session = _current() if into is None else into.session
    for operand in operands:
        if operand.session is not session:
            raise WorkerError(operand.session.ended or "this belongs to another process")
    settings = _options.current()
    if paced:
        settings |= {"timeout": None, "progress": False}
    progress = Progress(settings.pop("progress"))
    request = {
        "op": op,
        "operands": [operand.number for operand in operands],
        "into": 0 if into is None else into.number,
        "releases": session.releases,
        "settings": settings,
        "params": params,
    }
    connection = session.connect()
    try:
        with _explained(session, connection):
            _send(connection, request, arrays)
        while True:
            with _explained(session, connection):
                header, received = _receive(connection)
            if "progress" in header:
                progress.report(*header["progress"])
            elif "part" in header:
                yield Reply(header["part"], header["value"], received)
            else:
                break
    except BaseException:
        session.disconnect(connection)
        raise
    finally:
        progress.close()
    session.reuse(connection)
    for warning in header.get("warnings", ()):
        warn(warning["kind"], warning["message"])
    if "error" in header:
        raise exception_for(header["error"])
    yield Reply(None, header["value"], received)


def call(
    op: str, operands: Sequence[Handle] = (), arrays: Sequence[Array] = (), **params: Any
) -> Reply:
    """Makes a call that has one reply."""
    (reply,) = exchange(op, operands, arrays, **params)
    return reply


def make(
    op: str, operands: Sequence[Handle] = (), arrays: Sequence[Array] = (), **params: Any
) -> tuple[Handle, Any]:
    """Makes a call whose result stays in the worker, and returns what the worker says of it."""
    handle = Handle(_current())
    try:
        return handle, call(op, operands, arrays, into=handle, **params).value
    except BaseException:
        # A traceback may keep the handle for long, as a notebook's last one does.
        handle.session.release(handle.number)
        raise


def info() -> dict[str, Any]:
    """Describes the worker process, which it starts if need be.

    The keys are pid, simd, threads, backend, memory_limit and memory_used in bytes, and
    objects: the number of relations and programs that it holds for this interpreter.
    """
    return dict(call("info").value)
