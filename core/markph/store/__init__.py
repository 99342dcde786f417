"""Everything kept in Redis: datasets, jobs, queues and caches.

Each change is one Lua script (see `lua/shared.lua` for the keys), so a crash leaves it either done
or not begun. A change that grows with its request continues in slices (`lua/slices.lua`). `catalog`
is the API's asynchronous interface, `tasks` is the worker's, and `contents` reads and writes the
large values for both.
"""
