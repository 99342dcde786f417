"""`python -m markph_worker`, which is what `markph worker` becomes."""

import logging
import os
import sys

from markph.runtime.logs import configure_logs, log
from markph.runtime.processes import ONE_THREAD, StopSignals, die_with_supervisor
from markph.runtime.settings import SettingsError, load_settings


def main() -> int:
    die_with_supervisor()
    stop = StopSignals()
    os.environ.update(ONE_THREAD)
    try:
        settings = load_settings()
        configure_logs("worker", settings.log_level)
        # Loaded only now, so that numpy and polars see the variables above.
        from markph_worker.supervisor import Supervisor

        Supervisor(settings, stop).run()
    except SettingsError as error:
        log("bad_settings", logging.ERROR, detail=str(error))
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
