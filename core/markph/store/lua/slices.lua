-- Work that grows with a request: making, cancelling and deleting a job's children, and emptying
-- a deleted dataset's caches. The server runs one script at a time, so a script does one slice of
-- such work and leaves the rest in its tenant's `deferred` set. The request that caused it runs
-- further slices before it replies. If that request dies, any API process or worker finishes it.

local SLICE_JOBS = 25
local COPIED_BYTES_PER_JOB = 32768
local CACHE_ENTRIES_PER_JOB = 4

-- How much this script may still do, in units of one job.
local budget = SLICE_JOBS

-- Each of these takes a name and its tenant, and returns whether nothing is left to do.
local slices = {}

-- Children come in order, each before its own children. The job starts when all are made.
function slices.make(id)
  local unmade = key('job', id, 'unmade')
  local order = read(key('job', id), 'tenant', 'request_id', 'method', 'retention', 'status')
  if not unfinished(order.status) then return true end
  while budget > 0 do
    local entry = call('ZRANGE', unmade, 0, 0, 'WITHSCORES')
    if not entry[1] then
      start_job(id, 'batch')
      return true
    end
    call('ZREMRANGEBYSCORE', unmade, entry[2], entry[2])
    local draft = cjson.decode(entry[1])
    call('HINCRBY', key('job', id), 'reserved', -draft.bytes)
    charge(order.tenant, -draft.bytes)
    budget = budget - 1 - #entry[1] / COPIED_BYTES_PER_JOB
    if unfinished(call('HGET', key('job', draft.parent), 'status')) then
      create_job(draft, order)
      local source = known_result(draft, order.tenant)
      if source then
        call('HINCRBY', key('job', draft.parent), 'released', 1)
        call('HINCRBY', key('job', draft.parent), 'hits', 1)
        budget = budget - copy_result(source, draft) / COPIED_BYTES_PER_JOB
      else
        call('RPUSH', key('job', draft.parent, 'backlog'), draft.id)
      end
    end
  end
end

-- `cancelled_to` is the number of the last child that has been looked at.
function slices.cancel(id)
  local after = '(' .. (call('HGET', key('job', id), 'cancelled_to') or 0)
  local children = call('ZRANGE', key('job', id, 'children'), after, '+inf', 'BYSCORE',
    'LIMIT', 0, math.ceil(budget), 'WITHSCORES')
  for i = 1, #children, 2 do end_job(children[i], 'cancelled') end
  if #children > 0 then call('HSET', key('job', id), 'cancelled_to', children[#children]) end
  budget = budget - #children / 2
  return budget > 0
end

function slices.delete(id)
  local children = call('ZRANGE', key('job', id, 'children'), 0, math.ceil(budget) - 1)
  for _, child in ipairs(children) do delete_job(child) end
  budget = budget - #children
  if budget > 0 then remove_record(id) end
  return budget > 0
end

function slices.uncache(number, tenant)
  local entries, fits = key('stale', number), key('tenant', tenant, 'fit', '')
  local some = call('ZRANGE', entries, 0, math.ceil(budget) * CACHE_ENTRIES_PER_JOB - 1)
  for _, entry in ipairs(some) do
    if string.sub(entry, 1, #fits) == fits then charge(tenant, 0 - call('STRLEN', entry)) end
    call('UNLINK', entry)
    call('ZREM', entries, entry)
  end
  count('deletions')
  budget = budget - #some / CACHE_ENTRIES_PER_JOB
  return budget > 0
end

-- The newest work goes first, so that a small request does not wait for a large one. Returns
-- whether the tenant has any left.
local function run_slice(tenant)
  local deferred = key('tenant', tenant, 'deferred')
  while true do
    local work = call('ZRANGE', deferred, -1, -1)[1]
    if not work then
      call('ZREM', key('deferred'), tenant)
      return false
    elseif budget <= 0 then
      call('ZADD', key('deferred'), whole(now()), tenant)
      return true
    end
    local kind, name = string.match(work, '(%S+) (%S+)')
    count('slices')
    budget = budget - 1
    if budget > 0 and slices[kind](name, tenant) then call('ZREM', deferred, work) end
  end
end

-- For `args.tenant` or, with none, for the tenant that has waited longest.
function actions.run_slice()
  local tenant = args.tenant or call('ZRANGE', key('deferred'), 0, 0)[1]
  if tenant then deferring[tenant] = true end
end

-- Runs the action, and one slice of what it deferred. With `args.dispatch` the reply is the
-- action's, the tasks to publish, and whether deferred work is left.
local function act()
  local result, left = actions[args.action](), false
  for tenant in pairs(deferring) do left = run_slice(tenant) or left end
  if not args.dispatch then return result end
  dispatch()
  return {result or false, outgoing, left}
end
