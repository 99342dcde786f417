"""What an API process does for the store between requests."""

import asyncio
import logging
import os
import threading
import time

from markph.runtime.logs import log
from markph.runtime.settings import Settings, SettingsError
from markph.store.catalog import Catalog
from markph.store.compaction import Compactor
from markph.store.connection import PATIENCE, Connection
from markph.store.errors import StoreUnavailableError
from markph.store.server import check_rights


async def expire(catalog: Catalog) -> None:
    """Workers do this too, but retention must hold when none is running.

    It runs every second, so it is also what logs why the store is unavailable, once an outage.
    """
    reason = None
    while True:
        try:
            await catalog.expire()
            reason = None
        except StoreUnavailableError as error:
            if str(error) != reason:
                reason = str(error)
                log("store_unavailable", logging.WARNING, reason=reason, detail=error.explanation)
        except Exception as error:
            log("expiry_failed", logging.ERROR, error)
        await asyncio.sleep(1)


class ServerCare:
    """Checks our ACL rights once the server is up and, if configured, compacts its file."""

    def __init__(self, settings: Settings) -> None:
        self._store = Connection(settings.store_url(), PATIENCE)
        self._compactor = None
        if settings.compact_redis:
            self._compactor = Compactor(self._store, settings.compact_seconds)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        if self._compactor is not None:
            self._thread.join()
            self._compactor.finish(seconds=15)

    def _run(self) -> None:
        while not (self._stopping.is_set() or self._rights_checked()):
            time.sleep(0.2)
        while self._compactor is not None and not self._stopping.wait(0.2):
            self._compactor.tick()
        self._store.close()

    def _rights_checked(self) -> bool:
        try:
            check_rights(self._store)
        except StoreUnavailableError:
            return False
        except SettingsError as error:
            log("bad_settings", logging.ERROR, detail=str(error))
            os._exit(2)
        return True
