"""Read every listed job and its parent, then one item of a run, as any release can."""

import sys

import httpx

from markph.client import Client
from markph.schemas.jobs import JobList

url, item = sys.argv[1:]
with Client(url) as client:
    for query in ("", "top_level=true", "status=succeeded"):
        listed = JobList.model_validate_json(httpx.get(f"{url}/v1/jobs?{query}").content).items
        assert listed
        for job in listed:
            client.job(job.parent_id or job.id)
    assert client.result(item).kind == "screen"
