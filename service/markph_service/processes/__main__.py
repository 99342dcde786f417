"""The launcher: loads the libraries once, then forks a pool process for each socket it is sent."""

import gc
import logging
import os
import pickle
import signal
import socket
from functools import partial

from markph.bounded import die_with_parent, die_with_supervisor, serve
from markph.runtime.logs import configure_logs, log, silence_native_output
from markph.runtime.settings import load_settings
from markph.store.audit import current_actor
from markph.tables.isolation import TooHungryError
from markph_service.api.problems import RefusalError
from markph_service.processes.tasks import EXPECTED, PoolTasks


def launch() -> None:
    die_with_supervisor()
    settings = load_settings()
    configure_logs("pool", settings.log_level)
    silence_native_output()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # ended processes need no reaping
    gc.freeze()
    launcher, orders = os.getpid(), socket.socket(fileno=0)
    while descriptors := socket.recv_fds(orders, 1, 1)[1]:
        if os.fork() == 0:
            try:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                die_with_parent(launcher)
                os.set_inheritable(descriptors[0], False)
                serve(descriptors[0], partial(_answer, PoolTasks(settings)))
            finally:
                os._exit(0)
        os.close(descriptors[0])


def _answer(tasks: PoolTasks, order: bytes, body: bytes) -> bytes:
    name, actor, given = pickle.loads(order)
    current_actor.set(actor)
    return pickle.dumps(_outcome(tasks, name, actor.request_id, given, body))


def _outcome(
    tasks: PoolTasks, name: str, request_id: str, given: dict[str, object], body: bytes
) -> object:
    try:
        task = getattr(tasks, name)
        return task(body, **given) if name in ("upload", "check", "features") else task(**given)
    except TooHungryError as error:
        return RefusalError(413, "too_large", str(error))
    except EXPECTED as error:
        return error
    except MemoryError:
        return RefusalError(413, "too_large", "This needs more memory than there is. Send less.")
    except BaseException as error:  # a panic in polars is not an Exception
        log("request_failed", logging.ERROR, error, request_id=request_id)
        return RuntimeError(name)


launch()
