"""Everything kept in Redis: datasets, jobs, queues and caches.

Each change is one Lua script (see `lua/shared.lua` for the keys), so a crash leaves it either done
or not begun. `catalog` is the API's asynchronous view, `tasks` the worker's, and `contents` reads
and writes the large values for both.
"""
