import pytest

from benchmarks.faults import VICTIMS, fault_run


@pytest.mark.parametrize("server", [None, "redis-server"], ids=["embedded", "debian"])
def test_no_job_is_lost_stuck_or_changed_by_random_kills(tmp_path, server):
    outcome = fault_run(
        tmp_path, jobs=100, kills=2 * len(VICTIMS), redis_server=server, lease_seconds=3
    )
    assert outcome.clean, outcome
    assert outcome.rerun > 0, "no kill hit any work"
