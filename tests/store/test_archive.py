"""Export and import, key for key. tests/ci moves a service from one make of server to another."""

import gzip
import io
import random
import re

import pytest

from markph.store.archive import export_store, import_store
from markph.store.connection import PIECE_BYTES, PREFIX, Connection
from markph.store.errors import ArchiveError, StoreFullError, StoreUnavailableError


@pytest.fixture
def exported(bench, tmp_path):
    """A store with work in every state, and its export."""
    store, data = Connection(bench.settings.store_url()), bench.dataset()
    bench.submit(tables=[data])
    bench.finish(bench.take())
    bench.finish(bench.take(), random.Random(0).randbytes(PIECE_BYTES + 1))
    bench.screen(250, tables=[data])
    bench.submit("simulation", chunks=9)
    for _ in range(5):
        bench.finish(bench.take())
    with (tmp_path / "export").open("wb") as file:
        assert export_store(store, file) == {"datasets": 1, "jobs": 253}
    return store, tmp_path / "export"


def contents(redis):
    readers = {
        b"string": redis.get,
        b"hash": redis.hgetall,
        b"set": redis.smembers,
        b"list": lambda key: redis.lrange(key, 0, -1),
        b"zset": lambda key: redis.zrange(key, 0, -1, withscores=True),
    }
    keys = (key for key in redis.scan_iter() if not re.search(b":celery:|:audit$", key))
    return {key: readers[redis.type(key)](key) for key in keys}


def fail_to_import(bench, store, path):
    bench.redis.config_set("maxmemory", bench.redis.info()["used_memory"] + PIECE_BYTES // 2)
    try:
        with pytest.raises(StoreFullError):
            import_store(store, path)
    finally:
        bench.redis.config_set("maxmemory", 0)


def test_an_import_gives_back_every_key_even_after_one_that_ran_out_of_memory(bench, exported):
    store, path = exported
    before, trail = contents(bench.redis), bench.events()
    with pytest.raises(ArchiveError, match="already holds"):
        import_store(store, path)
    bench.redis.flushall("SYNC")
    fail_to_import(bench, store, path)
    for use in (bench.dataset, bench.submit, bench.take, bench.events, bench.tasks.expire):
        with pytest.raises(StoreUnavailableError, match="import_unfinished"):
            use()
    assert import_store(store, path) == {"datasets": 1, "jobs": 253}
    assert contents(bench.redis) == before
    assert bench.events()[:-1] == trail
    assert [event.action for event in bench.events()[-2:]] == ["export", "import"]


def test_an_import_keeps_the_audit_trail_of_an_empty_store(bench, exported):
    store, path = exported
    exported_trail = bench.events()
    bench.redis.flushall("SYNC")
    bench.delete_dataset(bench.dataset())
    own_trail = bench.events()
    fail_to_import(bench, store, path)
    import_store(store, path)
    assert bench.events()[:-1] == exported_trail + own_trail


@pytest.mark.parametrize("marker", ["import", "importing"])
def test_an_import_never_deletes_what_it_did_not_write(bench, exported, marker):
    """An earlier release marked a failed import as `importing`, and then served the store."""
    store, path = exported
    bench.redis.flushall("SYNC")
    data = bench.dataset()
    bench.redis.set(PREFIX + marker, 1)
    with pytest.raises(ArchiveError, match="already holds"):
        import_store(store, path)
    assert bench.contents.table_ref("ours", data.id) == data


def test_a_damaged_file_imports_nothing(bench, exported):
    store, path = exported
    whole = path.read_bytes()
    lines = gzip.decompress(whole).splitlines(keepends=True)
    bench.redis.flushall()
    short = gzip.compress(b"".join(lines[:5] + lines[-1:]))
    for content in (b"", b"a,b\n", whole[:-3], whole[:-8] + bytes(8), short):
        path.write_bytes(content)
        with pytest.raises(ArchiveError, match="damaged"):
            import_store(store, path)
    assert bench.redis.keys() == []


def test_a_store_that_keeps_changing_is_not_exported(bench, tmp_path):
    class Busy(io.BytesIO):
        def write(self, content):
            bench.submit()
            return super().write(content)

    with pytest.raises(ArchiveError, match="kept changing"):
        export_store(Connection(bench.settings.store_url()), Busy())
