-- Cancelling, deleting and expiry. These work on a full store, since they make room.

function actions.cancel_job()
  if not owned('job', args.id) then return false end
  end_job(args.id, 'cancelled')
  return reply(job_view(args.id))
end

function actions.delete_job()
  if not owned('job', args.id) then return false end
  delete_job(args.id)
  return 1
end

function actions.delete_dataset()
  if not owned('dataset', args.id) then return false end
  delete_dataset(args.id)
  return 1
end

-- Returns whether more may be due. A dataset that a job still needs is looked at again later.
function actions.expire()
  local time, batch = now(), 20
  local due = call('ZRANGE', key('expiry'), '-inf', time, 'BYSCORE', 'LIMIT', 0, batch)
  for _, entry in ipairs(due) do
    local kind, id = string.match(entry, '(%a+):(.+)')
    if kind == 'job' then
      delete_job(id)
    elseif call('EXISTS', key('dataset', id, 'jobs')) == 0 then
      delete_dataset(id)
    else
      call('ZADD', key('expiry'), whole(time + 5000), entry)
    end
  end
  return #due == batch
end

return actions[args.action]()
