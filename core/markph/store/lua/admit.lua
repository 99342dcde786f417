-- Everything that takes in something new. A full store refuses this script, and only this one.

local function refuse(reason)
  if staged then unstage(args.staged) end
  return reply({refused = reason})
end

-- Whether an upload is worth reading. One that repeats the dataset `args.id` needs no room.
function actions.check_room()
  local repeated = args.id and owned('dataset', args.id)
  return not repeated and would_exceed_storage(1) and refuse('storage') or '{}'
end

function actions.put_drawing()
  local names, bytes = key('drawn', 'job', args.id), RECORD_BYTES + value_bytes()
  local drawing = key('drawn', 'job', args.id, args.name)
  if not owned('job', args.id) or call('EXISTS', drawing) == 1 then return end
  if call('SCARD', names) >= DRAWINGS_PER_JOB then forget_drawings(args.tenant, args.id) end
  if not fit_drawings(bytes) then return end
  put_value(drawing)
  call('SADD', names, args.name)
  -- After the newest, even within one millisecond: ties would be evicted in the order of their ids.
  local by_age = key('drawn', 'tenant', args.tenant)
  local newest = call('ZRANGE', by_age, -1, -1, 'WITHSCORES')[2] or 0
  call('ZADD', by_age, whole(math.max(now(), newest + 1)), args.id)
  call('HINCRBY', key('drawn', 'bytes'), args.tenant, bytes)
end

function actions.put_dataset()
  local record, time = key('dataset', args.id), now()
  local expires = whole(time + args.retention)
  local fingerprint = call('HGET', record, 'fingerprint')
  if fingerprint and fingerprint ~= args.fingerprint then return refuse('key_reused') end
  if not fingerprint then
    local bytes = RECORD_BYTES + #args.info + #args.summary + value_bytes()
    if would_exceed_storage(bytes) then return refuse('storage') end
    put_value(key('dataset', args.id, 'table'))
    call('HSET', record, 'format', FORMAT, 'tenant', args.tenant, 'info', args.info,
      'fingerprint', args.fingerprint, 'bytes', bytes, 'created', whole(time))
    call('HSET', record, 'info_bytes', #args.info, 'summary', args.summary,
      'summary_bytes', #args.summary, 'columns', args.column_count,
      'alignments', table.concat(args.alignments, ' '))
    if args.name then call('HSET', record, 'name', args.name) end
    if args.digest then call('HSET', record, 'digest', args.digest) end
    call('ZADD', key('tenant', args.tenant, 'datasets'), next_number(args.tenant), args.id)
    charge(args.tenant, bytes)
    fit_drawings(0)
  end
  audit(args.tenant, #args.alignments > 0 and 'derive_features' or 'upload',
    {dataset_ids = {args.id}, alignment_ids = args.alignments})
  call('HSET', record, 'expires', expires)
  schedule_expiry('dataset', args.id)
  return reply(dataset_view(args.id))
end

-- A draft that is not `checked` is taken only if its result is known. Its children have been
-- staged, and the `args.reserved` bytes that they will need are charged now.
function actions.submit()
  local draft = args.draft
  if call('EXISTS', key('job', draft.id)) == 1 then
    if not root_of(draft.id) then return refuse('being_deleted') end
    local job = job_view(draft.id)
    return job.digest == draft.digest and reply(job) or refuse('key_reused')
  end
  if staged and call('ZCARD', staged) ~= args.staged_children then return refuse('incomplete') end
  for i, id in ipairs(draft.datasets) do
    if not owned('dataset', id)
      or call('HGET', key('dataset', id), 'fingerprint') ~= draft.fingerprints[i] then
      return refuse('dataset')
    end
  end
  local source = known_result(draft, args.tenant)
  local queued = tonumber(call('HGET', key('tenant', args.tenant), 'unfinished') or 0)
  if not source and queued >= args.max_queued_jobs then return refuse('queue') end
  if would_exceed_storage(draft.bytes + args.reserved) then return refuse('storage') end
  if not (source or draft.checked) then return false end

  create_job(draft, args)
  audit(args.tenant, 'submit', {job_id = draft.id, dataset_ids = draft.datasets})
  if source then
    copy_result(source, draft)
  elseif staged then
    call('RENAME', staged, key('job', draft.id, 'unmade'))
    call('HSET', key('job', draft.id), 'reserved', whole(args.reserved))
    charge(args.tenant, args.reserved)
    defer(args.tenant, 'make', draft.id)
    run_slice(args.tenant)
  else
    start_job(draft.id, 'analysis')
  end
  if staged then unstage(args.staged) end
  fit_drawings(0)
  return reply(job_view(draft.id))
end

return act()
