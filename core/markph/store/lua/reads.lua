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

function actions.adjustment()
  return owned('job', args.id) and call('HGET', key('job', args.id), 'adjustment')
end

function actions.outdated_request()
  local job = read(key('job', args.id), 'method', 'request')
  return owned('job', args.id) and tonumber(job.method) < args.method and job.request
end

function actions.dataset() return owned('dataset', args.id) and reply(dataset_view(args.id)) end

function actions.description()
  if not owned('dataset', args.id) then return false end
  return call('HGET', key('dataset', args.id), (description_field(args.id)))
end

function actions.drawing()
  return owned('job', args.id) and piece(key('drawn', 'job', args.id, args.name))
end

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

local PAGE_BYTES = 4 * 2 ^ 20

-- Newest first from `args.before`. A page looks at a bounded number of entries, so with two
-- filters it may be short and still have a next. `view` may also return the item's size, and the
-- page then ends before the item that would take it over PAGE_BYTES, unless that is its first.
local function page(index, keep, view)
  local items, scan, bytes = {}, math.max(args.limit + 1, 1000), 0
  local entries = call('ZRANGE', index, args.before and '(' .. args.before or '+inf', '-inf',
    'BYSCORE', 'REV', 'LIMIT', 0, scan, 'WITHSCORES')
  local function ending_at(i) return reply({items = items, before = whole(entries[i])}) end
  for i = 1, #entries, 2 do
    if keep(entries[i]) then
      if #items == args.limit then return ending_at(i - 1) end
      local item, size = view(entries[i])
      bytes = bytes + (size or 0)
      if bytes > PAGE_BYTES and #items > 0 then return ending_at(i - 1) end
      items[#items + 1] = item
    end
  end
  return #entries == 2 * scan and ending_at(#entries) or reply({items = items})
end

local function everything() return true end

-- Whether each of `words` is somewhere in what a list says of the job. Only A to Z are folded.
local function mentions(id, words)
  if #words == 0 then return true end
  local fields = read(key('job', id), 'kind', 'status', 'mark', 'dataset_name', 'summary')
  local said = {}
  for _, field in pairs(fields) do said[#said + 1] = field end
  local text = string.lower(table.concat(said, '\n'))
  for _, word in ipairs(words) do
    if word ~= id and not string.find(text, string.lower(word), 1, true) then return false end
  end
  return true
end

function actions.list_jobs()
  local index = key('tenant', args.tenant, 'jobs', args.status or args.top_level and 'top' or nil)
  if args.parent then
    if not owned('job', args.parent) then return reply({items = {}}) end
    index = key('job', args.parent, 'children')
  end
  return page(index, function(id)
    local job, root = read(key('job', id), 'status', 'parent'), root_of(id)
    return job.status == (args.status or job.status) and not (args.top_level and job.parent)
      and root and (args.runs or call('HGET', key('job', root), 'kind') ~= 'run')
      and mentions(id, args.words)
  end, job_view)
end

function actions.list_datasets()
  return page(key('tenant', args.tenant, 'datasets'), everything, dataset_view)
end

-- Events stay as JSON text. Parsing them costs the API more than their size suggests.
function actions.list_events()
  return page(key('tenant', args.tenant, 'audit'), everything, function(event)
    return event, 8 * #event
  end)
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
  local events = 0
  for _, tenant in ipairs(call('SMEMBERS', key('audited'))) do
    events = events + call('ZCARD', key('tenant', tenant, 'audit'))
  end
  local oldest = call('ZRANGE', key('queued'), 0, 0, 'WITHSCORES')[2]
  return reply({
    counters = counters,
    waiting_tasks = queues,
    running_tasks = call('ZCARD', key('leases')),
    queued_jobs = call('ZCARD', key('queued')),
    oldest_queued_seconds = oldest and (now() - oldest) / 1000 or 0,
    workers = live_workers(),
    audit_events = events,
  })
end

return actions[args.action]()
