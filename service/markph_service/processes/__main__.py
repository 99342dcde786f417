"""The launcher: loads the libraries once, then forks a helper for each socket it is sent."""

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
from markph.tables.isolation import TooHungryError
from markph_service.api.problems import RefusalError
from markph_service.processes.chores import EXPECTED, Chores


def launch() -> None:
    die_with_supervisor()
    settings = load_settings()
    configure_logs("helper", settings.log_level)
    silence_native_output()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # ended helpers need no reaping
    gc.freeze()
    launcher, orders = os.getpid(), socket.socket(fileno=0)
    while descriptors := socket.recv_fds(orders, 1, 1)[1]:
        if os.fork() == 0:
            try:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                die_with_parent(launcher)
                os.set_inheritable(descriptors[0], False)
                serve(descriptors[0], partial(_answer, Chores(settings)))
            finally:
                os._exit(0)
        os.close(descriptors[0])


def _answer(chores: Chores, order: bytes, body: bytes) -> bytes:
    name, request_id, given = pickle.loads(order)
    return pickle.dumps(_outcome(chores, name, request_id, given, body))


def _outcome(
    chores: Chores, name: str, request_id: str, given: dict[str, object], body: bytes
) -> object:
    try:
        chore = getattr(chores, name)
        return chore(body, **given) if name in ("upload", "check", "features") else chore(**given)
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
