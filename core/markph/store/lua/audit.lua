-- A tenant's audit trail. Each event is written by the script that does what it records.
-- `args.actor` has the `key`, `client`, `request_id` and `route` of the request, if there is one.

-- So that polling cannot fill the store, an hour has at most this many events for one and the same
-- read or refusal. Further ones are counted in the last one's `repeats`.
local SAME_EVENTS_AN_HOUR = 200

-- An event's place is its time in microseconds, so trails from two stores can be merged.
local function append_event(tenant, event)
  local trail = key('tenant', tenant, 'audit')
  local last = call('ZRANGE', trail, -1, -1, 'WITHSCORES')[2] or 0
  event.place = whole(math.max(now() * 1000, last + 1))
  local member = cjson.encode(event)
  call('ZADD', trail, event.place, member)
  call('SADD', key('audited'), tenant)
  return member
end

local function new_event(action, fields)
  local event = {action = action}
  for name, value in pairs(args.actor or {}) do event[name] = value end
  for name, value in pairs(fields) do
    if type(value) ~= 'table' or #value > 0 then event[name] = value end
  end
  return event
end

local function audit(tenant, action, fields) append_event(tenant, new_event(action, fields)) end

-- For the job or dataset with this id.
local function audit_record(tenant, action, kind, id)
  audit(tenant, action, kind == 'job' and {job_id = id} or {dataset_ids = {id}})
end

-- For what changes nothing, and so can be repeated without limit.
local function audit_repeatable(tenant, action, fields)
  local event, recent = new_event(action, fields), key('tenant', tenant, 'audit', 'recent')
  local hour = whole(math.floor(now() / 3600000))
  if call('HGET', recent, 'hour') ~= hour then
    call('UNLINK', recent)
    call('HSET', recent, 'hour', hour)
  end
  local subject = event.status or (event.job_id or '') .. table.concat(event.dataset_ids or {})
  local sameness = redis.sha1hex(
    table.concat({action, event.key or '', event.client or '', event.route or '', subject}, ' '))
  local times = call('HINCRBY', recent, sameness, 1)
  local trail, last = key('tenant', tenant, 'audit'), call('HGET', recent, sameness .. ':last')
  local member
  if last and call('ZREM', trail, last) == 1 then
    event = cjson.decode(last)
    event.repeats = (event.repeats or 0) + 1
    member = cjson.encode(event)
    call('ZADD', trail, event.place, member)
  else
    member = append_event(tenant, event)
  end
  if times >= SAME_EVENTS_AN_HOUR then call('HSET', recent, sameness .. ':last', member) end
end
