"""What one tenant can ask for, within the limits, that is most work for the API and the store."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import httpx
import numpy as np
import polars as pl

from testbed.calls import MODEL, TWO_ARM, Json, upload


def wide_table(columns: int) -> bytes:
    """A small file with a large description, as a table of features has."""
    header = ",".join(f"site.{index}.match.insert" for index in range(columns))
    return "\n".join([header, *(",".join([value] * columns) for value in "01")]).encode()


def screen_of_noise(http: httpx.Client, marks: int) -> Json:
    """A request for a whole analysis of each of this many random marks, whose data is uploaded."""
    trial = pl.read_csv(TWO_ARM).head(200).drop("mark")
    noise = np.random.default_rng(0).random((trial.height, marks)).round(3)
    table = trial.hstack(pl.DataFrame(noise, [f"noise{index}" for index in range(marks)]))
    design = {name: column for name, column in MODEL.items() if name != "mark"}
    return {
        "dataset_id": upload(http, table.write_csv().encode()),
        "model": design | {"marks": "noise*"},
        "analyses": marks,
        "inference": {"draws": 200},
    }


@contextmanager
def unanswered_reports(http: httpx.Client, job: Json, count: int) -> Iterator[None]:
    """Ask for different reports of a job, read no reply, and hang up when the block ends."""
    url = http.base_url
    with ExitStack() as stack:
        for number in range(count):
            connection = stack.enter_context(socket.create_connection((url.host, url.port)))
            head = f"GET {job['links']['report']}?xlabel=abandoned{number} HTTP/1.1"
            lines = [head, f"Host: {url.host}", f"Authorization: {http.headers['Authorization']}"]
            connection.sendall("\r\n".join([*lines, "", ""]).encode())
        yield
