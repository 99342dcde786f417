-- Put before every script that writes: storing values, and making, ending and deleting jobs.

-- A large value arrives in pieces, so that no one write keeps the server from answering polls.
-- The script that stores it then names it in `args.staged`; a small value is in ARGV[2].
local actions = {}
local staged = args.staged and key('staged', args.staged)

local function hold_staged() call('ZADD', key('staging'), whole(now() + 600000), args.staged) end

function actions.stage()
  call('APPEND', staged, ARGV[2])
  hold_staged()
end

-- The drafts of a job's children, each as JSON, numbered from `args.first`.
function actions.stage_children()
  for i = 2, #ARGV do call('ZADD', staged, args.first + i - 2, ARGV[i]) end
  hold_staged()
end

-- A value that was not taken is in the server's file all the same, so it counts as a deletion.
local function unstage(token)
  call('ZREM', key('staging'), token)
  if call('UNLINK', key('staged', token)) == 1 then count('deletions') end
end

function actions.unstage() unstage(args.staged) end

if args.staged_bytes and call('STRLEN', staged) ~= args.staged_bytes then
  return redis.error_reply('INCOMPLETE a piece of the value was lost')
end

local function value_bytes() return args.staged_bytes or #ARGV[2] end

local function put_value(name)
  if not staged then return call('SET', name, ARGV[2]) end
  call('RENAME', staged, name)
end

-- The tenants for whom this script has deferred work: see slices.lua.
local deferring = {}

local function defer(tenant, kind, name)
  call('ZADD', key('tenant', tenant, 'deferred'), next_number(tenant), kind .. ' ' .. name)
  deferring[tenant] = true
end

local function new_task(id, step, lane, index)
  local task_id = table.concat({id, step, index}, ':')
  call('HSET', key('task', task_id), 'job', id, 'step', step, 'queue', lane, 'index', index or '')
  call('SADD', key('job', id, 'tasks'), task_id)
  return task_id
end

local function add_task(...) make_ready(new_task(...)) end

local function remove_task(task_id)
  if call('ZREM', key('leases'), task_id) == 0 then stop_waiting(task_id) end
  call('SREM', key('job', call('HGET', key('task', task_id), 'job'), 'tasks'), task_id)
  call('DEL', key('task', task_id))
end

local function set_status(id, status)
  local job = read(key('job', id), 'tenant', 'status', 'number')
  if job.status then call('ZREM', key('tenant', job.tenant, 'jobs', job.status), id) end
  if job.status == 'queued' then call('ZREM', key('queued'), id) end
  call('ZADD', key('tenant', job.tenant, 'jobs', status), job.number, id)
  call('HSET', key('job', id), 'status', status, 'stage', status)
end

local function set_progress(id, stage, fraction)
  local before = tonumber(call('HGET', key('job', id), 'fraction'))
  call('HSET', key('job', id), 'stage', stage, 'fraction',
    string.format('%.4f', math.min(0.99, math.max(before, fraction))))
end

local function charge_job(id, tenant, bytes)
  call('HINCRBY', key('job', id), 'bytes', whole(bytes))
  charge(tenant, bytes)
end

local function schedule_expiry(kind, id)
  local record = read(key(kind, id), 'expires', 'kept')
  if not record.kept then call('ZADD', key('expiry'), record.expires, kind .. ':' .. id) end
end

-- A cache entry goes when any dataset that it was used with goes.
local function tie_to_datasets(job, entry)
  for dataset in string.gmatch(job.datasets, '%S+') do
    call('ZADD', key('dataset', dataset, 'entries'), 0, entry)
  end
end

local function start_analysis(id, lane)
  local job = read(key('job', id), 'tenant', 'fit_key', 'datasets')
  local fit = key('tenant', job.tenant, 'fit', job.fit_key)
  if call('EXISTS', fit) == 0 then
    count('cache_misses:fit')
    return add_task(id, 'fit', lane)
  end
  count('cache_hits:fit')
  tie_to_datasets(job, fit)
  add_task(id, 'infer', lane)
end

local start_job

-- A job's parts are its children or, for a simulation, its chunks. Only a few are queued at a time,
-- each new one at the back, so that jobs take turns however large they are. When all are done, the
-- job's last step is queued.
local function release_parts(id)
  local job = read(key('job', id), 'kind', 'parts', 'released', 'done')
  local parts, done, released = tonumber(job.parts), tonumber(job.done), tonumber(job.released)
  if done == parts then return add_task(id, 'finish_' .. job.kind, 'finish') end
  local wanted = math.min(parts, done + 2 + 2 * live_workers())
  for index = released, wanted - 1 do
    if job.kind == 'simulation' then
      add_task(id, 'simulate', 'batch', index)
    else
      start_job(call('LPOP', key('job', id, 'backlog')), 'batch')
    end
  end
  call('HSET', key('job', id), 'released', math.max(released, wanted))
end

-- Queues the first tasks of a job whose result was not in the cache.
function start_job(id, lane)
  local job = read(key('job', id), 'parts', 'hits', 'result_key')
  if job.result_key then count('cache_misses:result') end
  if not job.parts then return start_analysis(id, lane) end
  call('HDEL', key('job', id), 'unstarted')
  if job.hits == job.parts then call('HSET', key('job', id), 'cached', 1) end
  release_parts(id)
end

local function part_done(id, stage)
  local done = call('HINCRBY', key('job', id), 'done', 1)
  local job = read(key('job', id), 'kind', 'parts', 'unstarted')
  if job.unstarted then return end
  set_progress(id, stage, (job.kind == 'screen' and 0.5 or 0.95) * done / job.parts)
  release_parts(id)
end

-- Whether a job above this one has ended, so that a coming slice will cancel this one.
local function orphaned(id)
  local parent = call('HGET', key('job', id), 'parent')
  return parent and (not unfinished(call('HGET', key('job', parent), 'status')) or orphaned(parent))
end

-- The one way a job ends. A job that has ended is left as it is.
local function end_job(id, status, error)
  local record = key('job', id)
  local job = read(record, 'tenant', 'kind', 'status', 'parent', 'datasets', 'retention', 'parts',
    'done', 'reserved')
  if not unfinished(job.status) then return end
  local time = now()
  set_status(id, status)
  call('HSET', record, 'finished', whole(time), 'expires', whole(time + job.retention))
  if error then call('HSET', record, 'error', error) end
  for _, task_id in ipairs(call('SMEMBERS', key('job', id, 'tasks'))) do remove_task(task_id) end
  call('UNLINK', key('job', id, 'chunks'), key('job', id, 'backlog'), key('job', id, 'unmade'))
  if job.reserved then charge(job.tenant, 0 - job.reserved) end
  if job.done ~= job.parts and call('EXISTS', key('job', id, 'children')) == 1 then
    defer(job.tenant, 'cancel', id)
  end
  if not job.parent then
    call('HINCRBY', key('tenant', job.tenant), 'unfinished', -1)
    schedule_expiry('job', id)
    for dataset in string.gmatch(job.datasets, '%S+') do
      call('SREM', key('dataset', dataset, 'jobs'), id)
    end
  elseif not orphaned(id) then
    local waiting = job.status == 'queued' and status ~= 'succeeded'
    if waiting and call('LREM', key('job', job.parent, 'backlog'), 1, id) == 1 then
      call('HINCRBY', key('job', job.parent), 'released', 1)
    end
    local in_run = call('HGET', key('job', job.parent), 'kind') == 'run'
    part_done(job.parent, in_run and 'running items' or 'analysing marks')
  end
  count('jobs:' .. job.kind .. ':' .. status)
  -- Waiters also poll, so a right that was taken away must not stop a script half way.
  redis.pcall('PUBLISH', key('ended'), id)
end

local function fail(id, code, detail)
  end_job(id, 'failed', cjson.encode({code = code, detail = detail}))
end

-- For a job whose result has just been written.
local function succeed(id, etag, figures)
  local job = read(key('job', id), 'tenant', 'datasets', 'result_key')
  charge_job(id, job.tenant, call('STRLEN', key('job', id, 'result')))
  call('HSET', key('job', id), 'etag', etag, 'figures', figures, 'fraction', 1)
  if job.result_key then
    local entry = key('tenant', job.tenant, 'result', job.result_key)
    call('SET', entry, id)
    tie_to_datasets(job, entry)
  end
  end_job(id, 'succeeded')
end

-- `order` has the `tenant`, `request_id`, `method` and `retention` of the request that made it.
local function create_job(draft, order)
  local id, time, number = draft.id, now(), next_number(order.tenant)
  local record = key('job', id)
  call('HSET', record, 'format', FORMAT, 'tenant', order.tenant, 'kind', draft.kind,
    'request', draft.request, 'request_id', order.request_id, 'number', number,
    'datasets', table.concat(draft.datasets, ' '), 'retention', whole(order.retention),
    'fingerprints', table.concat(draft.fingerprints, ' '), 'fraction', 0, 'cached', 0,
    'method', order.method, 'attempts', 0, 'spent', 0,
    'created', whole(time), 'expires', whole(time + order.retention))
  for _, field in ipairs({'fit_key', 'result_key', 'digest', 'plan', 'mark', 'parent',
    'summary', 'screen', 'adjustment'}) do
    if draft[field] then call('HSET', record, field, draft[field]) end
  end
  if draft.parts then
    call('HSET', record, 'parts', draft.parts, 'released', 0, 'done', 0, 'unstarted', 1)
  end
  local name = draft.datasets[1] and call('HGET', key('dataset', draft.datasets[1]), 'name')
  if name then call('HSET', record, 'dataset_name', name) end
  local joined = #draft.datasets == 2 and call('HGET', key('dataset', draft.datasets[2]), 'name')
  if joined and draft.summary then
    call('HSET', record, 'summary', draft.summary .. '\nJoined with: ' .. joined)
  end
  set_status(id, 'queued')
  call('ZADD', key('queued'), whole(time), id)
  call('ZADD', key('tenant', order.tenant, 'jobs'), number, id)
  charge_job(id, order.tenant, draft.bytes)
  if draft.parent then return call('ZADD', key('job', draft.parent, 'children'), number, id) end
  call('ZADD', key('tenant', order.tenant, 'jobs', 'top'), number, id)
  call('HINCRBY', key('tenant', order.tenant), 'unfinished', 1)
  for _, dataset in ipairs(draft.datasets) do call('SADD', key('dataset', dataset, 'jobs'), id) end
end

-- The id of a job that already has this draft's result.
local function known_result(draft, tenant)
  local source = draft.result_key and call('GET', key('tenant', tenant, 'result', draft.result_key))
  return source and root_of(source) and source
end

-- The same data may have been uploaded twice; a result names the datasets of its own request.
-- Returns the size of the result.
local function copy_result(source, draft)
  local from, to = key('job', source, 'result'), key('job', draft.id, 'result')
  local old = read(key('job', source), 'datasets', 'etag', 'figures')
  if old.datasets == table.concat(draft.datasets, ' ') then
    call('COPY', from, to)
  else
    local seen = 0
    local result = string.gsub(call('GET', from), '"dataset_id":"[%w_]+"', function()
      seen = seen + 1
      return '"dataset_id":"' .. draft.datasets[seen] .. '"'
    end, #draft.datasets)
    call('SET', to, result)
    old.etag = redis.sha1hex(result)
  end
  call('HSET', key('job', draft.id), 'cached', 1, 'started', whole(now()))
  count('cache_hits:result')
  succeed(draft.id, old.etag, old.figures)
  return call('STRLEN', to)
end

local function remove_record(id)
  local job = read(key('job', id), 'tenant', 'bytes')
  call('UNLINK', key('job', id))
  charge(job.tenant, -job.bytes)
  count('deletions')
end

-- The job and all below it are out of sight at once. Its children are removed in slices.
local function delete_job(id)
  end_job(id, 'cancelled')
  local job = read(key('job', id), 'tenant', 'status', 'parent', 'result_key')
  if job.result_key then
    local entry = key('tenant', job.tenant, 'result', job.result_key)
    if call('GET', entry) == id then call('DEL', entry) end
  end
  if job.parent then call('ZREM', key('job', job.parent, 'children'), id) end
  for _, index in ipairs({'jobs', 'jobs:top', 'jobs:' .. job.status}) do
    call('ZREM', key('tenant', job.tenant, index), id)
  end
  call('ZREM', key('expiry'), 'job:' .. id)
  call('UNLINK', key('job', id, 'result'))
  local drawn_from = id  -- the report of a job shows the results of its children
  while drawn_from do
    forget_drawings(job.tenant, drawn_from)
    drawn_from = call('HGET', key('job', drawn_from), 'parent')
  end
  call('ZREM', key('tenant', job.tenant, 'deferred'), 'make ' .. id, 'cancel ' .. id)
  if call('EXISTS', key('job', id, 'children')) == 0 then return remove_record(id) end
  call('HSET', key('job', id), 'deleted', 1)
  defer(job.tenant, 'delete', id)
end

local function delete_dataset(id)
  for _, job in ipairs(call('SMEMBERS', key('dataset', id, 'jobs'))) do
    fail(job, 'dataset_deleted', 'Its dataset was deleted before it ended. Upload the data again.')
  end
  local dataset = read(key('dataset', id), 'tenant', 'bytes')
  local entries = key('dataset', id, 'entries')
  -- Reading a set in slices would need a command that existing ACLs do not allow.
  for _, entry in ipairs(call('SMEMBERS', key('dataset', id, 'cache'))) do
    call('ZADD', entries, 0, entry)
  end
  if call('EXISTS', entries) == 1 then
    local number = call('HINCRBY', key('stats'), 'stale_caches', 1)
    call('RENAME', entries, key('stale', number))
    defer(dataset.tenant, 'uncache', number)
  end
  call('UNLINK', key('dataset', id), key('dataset', id, 'table'), key('dataset', id, 'cache'))
  call('ZREM', key('tenant', dataset.tenant, 'datasets'), id)
  call('ZREM', key('expiry'), 'dataset:' .. id)
  charge(dataset.tenant, -dataset.bytes)
  count('deletions')
end
