import json
import subprocess
import sys

LEAKS = """
import logging, os, threading, warnings
from markph.runtime.logs import configure_logs, log, silence_native_output

def fail():
    raise ValueError("SECRET")

configure_logs("test", "info")
silence_native_output()
os.write(2, b"SECRET")
logging.getLogger("celery").error("cannot reach %s", "redis://:SECRET@host")
logging.getLogger("asyncio").error("SECRET")
warnings.warn("SECRET")
thread = threading.Thread(target=fail)
thread.start()
thread.join()
fail()
"""


def test_no_message_of_an_exception_a_warning_or_a_library_is_logged():
    ended = subprocess.run([sys.executable, "-c", LEAKS], capture_output=True, text=True)
    assert "SECRET" not in ended.stdout + ended.stderr
    entries = [json.loads(line) for line in ended.stderr.splitlines()]
    events = ["library", "library", "warning", "crashed", "crashed"]
    assert [entry["event"] for entry in entries] == events
    assert (entries[-1]["error"], entries[-1]["traceback"][-1]) == ("ValueError", "__main__:fail:6")
