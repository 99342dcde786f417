-- What workers do. These work on a full store, so that an accepted job still ends.
--
-- A task belongs to whoever holds its token. Any of these may be sent twice, when a reply is
-- lost, and the second changes nothing.

local function held()
  local task = read(key('task', args.task), 'job', 'step', 'index', 'queue', 'token', 'since')
  return task.token == args.token and not orphaned(task.job) and task
end

-- The job, and each job above it, is running from now on. A rerun counts as an attempt of each.
local function start(id, rerun)
  local job = read(key('job', id), 'status', 'parent')
  if job.status == 'queued' then
    set_status(id, 'running')
    call('HSET', key('job', id), 'started', whole(now()), 'attempts', 1)
  end
  if rerun then call('HINCRBY', key('job', id), 'attempts', 1) end
  if job.parent then start(job.parent, rerun) end
end

local function observe(stage, milliseconds)
  local bound = '+Inf'
  for _, seconds in ipairs(args.buckets) do
    if milliseconds <= 1000 * seconds then
      bound = seconds
      break
    end
  end
  count('stage_bucket:' .. stage .. ':' .. bound)
  count('stage_ms:' .. stage, milliseconds)
end

local function lease(task_id)
  local time = now()
  call('HSET', key('task', task_id), 'token', args.token, 'since', whole(time))
  call('ZADD', key('leases'), whole(time + args.lease), task_id)
  count('claims')
end

function actions.claim()
  local record = key('task', args.task)
  local task = read(record, 'job', 'token', 'lost')
  if not task.job or (task.token or args.token) ~= args.token then return false end
  if orphaned(task.job) then
    end_job(task.job, 'cancelled')
    return false
  end
  local job = read(key('job', task.job), 'format', 'tenant', 'status', 'parent', 'request',
    'request_id', 'datasets', 'fingerprints', 'fit_key', 'plan', 'parts', 'spent', 'created',
    'method', 'kind')
  if task.token then return reply(job) end
  stop_waiting(args.task)
  lease(args.task)
  if job.status == 'queued' then observe('queued', now() - job.created) end
  start(task.job, task.lost)
  if task.lost then call('HDEL', record, 'lost') end
  call('HSET', key('job', task.job), 'stage', args.stage)
  return reply(job)
end

function actions.progress()
  local task = held()
  if task and args.stage then set_progress(task.job, args.stage, args.fraction) end
  return task and 1
end

-- Makes a job that an earlier method began a job of `args.method`. Its cache keys stand for the
-- earlier method's numbers, so it gives them up, and a simulation starts again.
function actions.upgrade()
  local task = held()
  if not task then return false end
  local record = key('job', task.job)
  local job = read(record, 'kind', 'method', 'fit_key')
  if tonumber(job.method) >= args.method then return 1 end
  call('HSET', record, 'method', args.method)
  call('HDEL', record, 'result_key')
  if job.fit_key then call('HSET', record, 'fit_key', job.fit_key .. '.' .. args.method) end
  if job.kind ~= 'simulation' then return 1 end
  for _, task_id in ipairs(call('SMEMBERS', key('job', task.job, 'tasks'))) do remove_task(task_id) end
  call('UNLINK', key('job', task.job, 'chunks'))
  call('HSET', record, 'parts', args.chunks, 'released', 0, 'done', 0, 'spent', 0)
  release_parts(task.job)
  return false
end

local function complete()
  local task = held()
  if not task then return nil end
  local milliseconds = now() - task.since
  call('HINCRBY', key('job', task.job), 'spent', whole(milliseconds))
  observe(task.step, milliseconds)
  remove_task(args.task)
  return task
end

function actions.save_fit()
  local task = complete()
  if not task then return false end
  local job = read(key('job', task.job), 'tenant', 'fit_key', 'datasets')
  local entry = key('tenant', job.tenant, 'fit', job.fit_key)
  if call('EXISTS', entry) == 0 then
    put_value(entry)
    charge(job.tenant, value_bytes())
  end
  tie_to_datasets(job, entry)
  set_progress(task.job, 'resampling', 0.5)
  -- This process has the trial in memory, so it goes on under the same token.
  lease(new_task(task.job, 'infer', task.queue))
  return 1
end

function actions.save_chunk()
  local task = complete()
  if not task then return false end
  call('HSET', key('job', task.job, 'chunks'), task.index, ARGV[2])
  part_done(task.job, 'simulating')
  return 1
end

function actions.save_result()
  local task = complete()
  if not task then return false end
  put_value(key('job', task.job, 'result'))
  succeed(task.job, args.etag, args.figures)
  return 1
end

function actions.fail()
  local task = held()
  if task then end_job(task.job, 'failed', args.error) end
  return task and 1
end

-- `blame` is how much of an attempt the loss uses up. It is counted by task, so the losses of
-- a long job's many tasks do not add up.
local function retry(task_id, blame, reason)
  local record = key('task', task_id)
  if tonumber(call('HINCRBYFLOAT', record, 'blame', blame)) >= args.max_attempts then
    return fail(call('HGET', record, 'job'), 'worker_lost',
      'Its worker died each time it ran (last: ' .. reason .. '), so it was given up after ' ..
      'MARKPH_MAX_ATTEMPTS. It may need more memory than the machine has.')
  end
  call('HDEL', record, 'token', 'sends')
  call('HSET', record, 'lost', 1)
  call('ZREM', key('leases'), task_id)
  count('retries')
  make_ready(task_id, true)
end

function actions.dispatch() end

function actions.give_back()
  if held() then retry(args.task, args.blame, args.reason) end
end

-- Returns the tokens that no longer hold their task.
function actions.heartbeat()
  local deadline, lost = whole(now() + args.lease), {}
  for _, name in ipairs(args.workers) do call('ZADD', key('workers'), deadline, name) end
  for _, name in ipairs(args.departed) do call('ZREM', key('workers'), name) end
  adopt_earlier_tasks()
  for token, task_id in pairs(args.tasks) do
    if call('HGET', key('task', task_id), 'token') == token then
      call('ZADD', key('leases'), deadline, task_id)
    else
      lost[#lost + 1] = token
    end
  end
  return lost
end

-- Queues again each task whose lease ran out or whose message was lost.
function actions.sweep()
  local time = now()
  call('ZREMRANGEBYSCORE', key('workers'), '-inf', time)
  local expired = call('ZRANGE', key('leases'), '-inf', time, 'BYSCORE')
  for _, task_id in ipairs(expired) do
    if call('EXISTS', key('task', task_id)) == 1 then retry(task_id, 0.5, 'it fell silent') end
  end
  resend_overdue()
  return expired
end

return act()
