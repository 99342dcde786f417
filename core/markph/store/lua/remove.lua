-- Cancelling, deleting, keeping and expiry. These work on a full store, since they need no room.

function actions.cancel_job()
  if not owned('job', args.id) then return false end
  end_job(args.id, 'cancelled')
  audit_record(args.tenant, 'cancel', 'job', args.id)
  return reply(job_view(args.id))
end

-- Returns the id of a kept job that this one is part of, and then deletes nothing.
function actions.delete_job()
  if not owned('job', args.id) then return false end
  local root = root_of(args.id)
  if root ~= args.id and call('HEXISTS', key('job', root), 'kept') == 1 then return root end
  delete_job(args.id)
  audit_record(args.tenant, 'delete', 'job', args.id)
  return 1
end

function actions.delete_dataset()
  if not owned('dataset', args.id) then return false end
  delete_dataset(args.id)
  audit_record(args.tenant, 'delete', 'dataset', args.id)
  return 1
end

-- What is no longer kept has a whole retention ahead of it, so that a slip loses nothing.
local function keep(kind, id)
  local record = key(kind, id)
  count('keepings')
  audit_record(args.tenant, args.kept and 'keep' or 'stop_keeping', kind, id)
  if args.kept then
    call('HSET', record, 'kept', 1)
    call('ZREM', key('expiry'), kind .. ':' .. id)
  elseif call('HDEL', record, 'kept') == 1 then
    call('HSET', record, 'expires', whole(now() + args.retention))
    if not unfinished(call('HGET', record, 'status')) then schedule_expiry(kind, id) end
  end
end

function actions.keep_dataset()
  if not owned('dataset', args.id) then return false end
  keep('dataset', args.id)
  return reply(dataset_view(args.id))
end

-- A screen's marks go when it does, so they are kept with it and not alone.
function actions.keep_job()
  if not owned('job', args.id) then return false end
  if root_of(args.id) == args.id then keep('job', args.id) end
  return reply(job_view(args.id))
end

-- Deletes some of what is due, and says what. A dataset that a job still needs waits.
function actions.expire()
  local time, deleted = now(), {}
  for _, entry in ipairs(call('ZRANGE', key('expiry'), '-inf', time, 'BYSCORE', 'LIMIT', 0, 20)) do
    local kind, id = string.match(entry, '(%a+):(.+)')
    if kind == 'dataset' and call('EXISTS', key('dataset', id, 'jobs')) == 1 then
      call('ZADD', key('expiry'), whole(time + 5000), entry)
    else
      local tenant = call('HGET', key(kind, id), 'tenant')
      deleted[#deleted + 1] = {id = id, tenant = tenant}
      audit_record(tenant, 'expire', kind, id)
      if kind == 'job' then delete_job(id) else delete_dataset(id) end
    end
  end
  for _, token in ipairs(call('ZRANGE', key('staging'), '-inf', time, 'BYSCORE')) do unstage(token) end
  return reply(deleted)
end

return act()
