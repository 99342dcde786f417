-- Everything that only reads. `args.action` picks one.

local actions = {}

-- A large value leaves in pieces, as it came.
local function piece(name)
  return call('EXISTS', name) == 1 and call('GETRANGE', name, args.first, args.last)
end

-- Many polls at once: `args.jobs` is a list of {tenant, id}.
function actions.jobs()
  local views = {}
  for i, job in ipairs(args.jobs) do
    views[i] = owned('job', job[2], job[1]) and job_view(job[2])
  end
  return reply(views)
end

function actions.result()
  return owned('job', args.id) and piece(key('job', args.id, 'result'))
end

function actions.request()
  return owned('job', args.id) and call('HGET', key('job', args.id), 'request')
end

function actions.outdated_request()
  local job = read(key('job', args.id), 'method', 'request')
  return owned('job', args.id) and tonumber(job.method) < args.method and job.request
end

function actions.dataset() return owned('dataset', args.id) and reply(dataset_view(args.id)) end

function actions.identities()
  local found = {}
  for i, id in ipairs(args.ids) do
    found[i] = owned('dataset', id) and read(key('dataset', id), 'format', 'fingerprint')
  end
  return reply(found)
end

function actions.table()
  return owned('dataset', args.id)
    and call('HGET', key('dataset', args.id), 'fingerprint') == args.fingerprint
    and piece(key('dataset', args.id, 'table'))
end

function actions.fit() return piece(key('tenant', args.tenant, 'fit', args.fit_key)) end

function actions.chunk() return call('HGET', key('job', args.id, 'chunks'), args.index) end

-- Newest first from `args.before`. A page looks at a bounded number of entries, so with two
-- filters it may be short and still have a next.
local function page(index, keep, view)
  local items, scan = {}, math.max(args.limit + 1, 1000)
  local entries = call('ZRANGE', index, args.before and '(' .. args.before or '+inf', '-inf',
    'BYSCORE', 'REV', 'LIMIT', 0, scan, 'WITHSCORES')
  for i = 1, #entries, 2 do
    if keep(entries[i]) then
      if #items == args.limit then return reply({items = items, before = entries[i - 1]}) end
      items[#items + 1] = view(entries[i])
    end
  end
  return reply({items = items, before = #entries == 2 * scan and entries[#entries] or nil})
end

function actions.list_jobs()
  local index = key('tenant', args.tenant, 'jobs', args.status or args.top_level and 'top' or nil)
  if args.parent then
    if not owned('job', args.parent) then return reply({items = {}}) end
    index = key('job', args.parent, 'children')
  end
  return page(index, function(id)
    local job = read(key('job', id), 'status', 'parent')
    return job.status == (args.status or job.status) and not (args.top_level and job.parent)
      and root_of(id)
  end, job_view)
end

function actions.list_datasets()
  return page(key('tenant', args.tenant, 'datasets'), function() return true end, dataset_view)
end

function actions.workers() return call('ZRANGE', key('workers'), now(), '+inf', 'BYSCORE') end

function actions.stats()
  local flat, counters, queues = call('HGETALL', key('stats')), {}, {}
  for i = 1, #flat, 2 do counters[flat[i]] = tonumber(flat[i + 1]) end
  for lane in pairs(LANES) do queues[lane] = 0 end
  for _, name in ipairs(call('SMEMBERS', key('lanes'))) do
    local tenant, lane = string.match(name, '(.+) (.+)')
    queues[lane] = queues[lane] + call('ZCARD', key('ready', tenant, lane))
  end
  for _, task_id in ipairs(call('ZRANGE', key('sent'), 0, -1)) do
    local lane = call('HGET', key('task', task_id), 'queue')
    if lane then queues[lane] = queues[lane] + 1 end
  end
  local oldest = call('ZRANGE', key('queued'), 0, 0, 'WITHSCORES')[2]
  return reply({
    counters = counters,
    waiting_tasks = queues,
    running_tasks = call('ZCARD', key('leases')),
    queued_jobs = call('ZCARD', key('queued')),
    oldest_queued_seconds = oldest and (now() - oldest) / 1000 or 0,
    workers = live_workers(),
  })
end

return actions[args.action]()
