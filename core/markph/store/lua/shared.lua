-- Put before every script. Each script is one atomic change of state; its first argument is a
-- JSON object and any others are stored as they come. This file names every key:
--
--   dataset:ID              hash    its owner, description and times
--   dataset:ID:table        string  Parquet
--   dataset:ID:entries      zset    the fit and result entries made from it
--   dataset:ID:cache        set     the same, as earlier releases stored them
--   stale:NUMBER            zset    those of a deleted dataset, until they are removed
--   dataset:ID:jobs         set     the unfinished jobs that need it
--   job:ID                  hash    the job's record and request
--   job:ID:result           string  JSON
--   job:ID:tasks            set     its tasks that are queued or running
--   job:ID:chunks           hash    a simulation's finished chunks, .npz by index
--   job:ID:children         zset    the jobs that are its parts, such as a screen's marks
--   job:ID:unmade           zset    the drafts of those not yet made, at any depth
--   job:ID:backlog          list    those made and not yet started
--   task:ID:STEP[:INDEX]    hash    one step of a job, and who holds it
--   ready:TENANT:LANE       zset    tasks that wait for their turn, in order
--   lanes                   set     "TENANT LANE" for each of those that is not empty
--   sent                    zset    tasks handed to Celery and not claimed, by when they go again
--   leases                  zset    running tasks, by when they count as lost
--   tenant:NAME             hash    bytes stored, unfinished jobs, a counter for ordering, last turns
--   tenant:NAME:datasets    zset    for listing; also :jobs, :jobs:top and :jobs:STATUS
--   tenant:NAME:fit:HASH    string  .npz
--   tenant:NAME:result:HASH string  the id of a job that holds this result
--   tenant:NAME:deferred    zset    "KIND NAME" for each piece of work left for later slices
--   tenant:NAME:audit       zset    its audit events as JSON, by time; :audit:recent counts repeats
--   audited                 set     the tenants that have any
--   drawn:job:ID            set     the names of a job's cached drawings; :NAME is each one
--   drawn:tenant:NAME       zset    the jobs that have any, by their last
--   drawn:bytes             hash    their size, by tenant
--   import                  string  present until an import has finished
--   import:written          set     the keys that it has written
--   deferred                zset    the tenants that have any, by their last slice
--   staged:TOKEN            string  a large value on its way in; for a job's children, a zset
--   staging                 zset    their tokens, by when they count as abandoned
--   expiry                  zset    datasets and ended jobs, by when they go, unless they are kept
--   queued                  zset    jobs not yet started, by when they came
--   workers                 zset    worker processes, by when they count as dead
--   stats                   hash    counters for /metrics
--   celery:*                        Celery's own, which no script touches

local PREFIX = 'markph:v1:'
local FORMAT = 1
local RECORD_BYTES = 1024
-- Last steps, analyses that someone posted, and parts of large jobs. Lower wins a tie.
local LANES = {finish = 1, analysis = 2, batch = 3}

local call = redis.call
local args = cjson.decode(ARGV[1])

local function key(...) return PREFIX .. table.concat({...}, ':') end

if args.action ~= 'finish_import' and call('EXISTS', key('import')) == 1 then
  return redis.error_reply('IMPORTING an import has not finished')
end

local function whole(number) return string.format('%.0f', number + 0) end  -- -0 becomes 0

local function now()
  local time = call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- The named fields of a hash; a missing one is nil.
local function read(hash, ...)
  local names, fields = {...}, {}
  for i, value in ipairs(call('HMGET', hash, ...)) do fields[names[i]] = value or nil end
  return fields
end

-- The id of the top-level job that this one belongs to, or nil if either has been deleted. A deleted
-- job's record stays, marked `deleted`, until its children have been removed.
local function root_of(id)
  local job = read(key('job', id), 'tenant', 'parent', 'deleted')
  if job.deleted or not job.tenant then return nil end
  if job.parent then return root_of(job.parent) end
  return id
end

local function owned(kind, id, tenant)
  return call('HGET', key(kind, id), 'tenant') == (tenant or args.tenant)
    and (kind ~= 'job' or root_of(id) ~= nil)
end

local function unfinished(status) return status == 'queued' or status == 'running' end

local function count(name, amount) call('HINCRBY', key('stats'), name, whole(amount or 1)) end

local function charge(tenant, bytes) call('HINCRBY', key('tenant', tenant), 'bytes', whole(bytes)) end

local function would_exceed_storage(bytes)
  return (call('HGET', key('tenant', args.tenant), 'bytes') or 0) + bytes > args.max_stored_bytes
end

local function next_number(tenant) return call('HINCRBY', key('tenant', tenant), 'number', 1) end

local function live_workers() return call('ZCOUNT', key('workers'), now(), '+inf') end

local function job_view(id)
  local job = read(key('job', id), 'format', 'kind', 'status', 'stage', 'fraction', 'cached',
    'attempts', 'parent', 'datasets', 'created', 'started', 'finished', 'expires', 'error',
    'figures', 'etag', 'digest', 'kept', 'mark', 'dataset_name', 'summary', 'screen')
  job.id = id
  if job.parent then  -- it is kept, and expires, with its top-level job
    local root = read(key('job', root_of(id)), 'expires', 'kept')
    job.expires, job.kept = root.expires, root.kept
  end
  return job
end

-- A dataset's description grows with its columns, so a view has it only while this much is left.
-- The API has larger ones read and parsed by its process pool.
local description_room = 65536

-- The field that describes the dataset, and its size. `summary` is `info` without the columns.
-- Earlier releases stored neither a summary nor a size.
local function description_field(id)
  local record = key('dataset', id)
  local sizes = read(record, 'info_bytes', 'summary_bytes')
  if args.columns == false and sizes.summary_bytes then
    return 'summary', tonumber(sizes.summary_bytes)
  elseif not sizes.info_bytes then
    sizes.info_bytes = #call('HGET', record, 'info')
    call('HSET', record, 'info_bytes', sizes.info_bytes)
  end
  return 'info', tonumber(sizes.info_bytes)
end

-- Also returns the size of the description.
local function dataset_view(id)
  local dataset = read(key('dataset', id), 'format', 'name', 'bytes', 'created', 'expires', 'kept',
    'alignments', 'digest', 'columns')
  local field, size = description_field(id)
  description_room = description_room - size
  if description_room >= 0 then dataset.info = call('HGET', key('dataset', id), field) end
  dataset.id = id
  return dataset, size
end

-- Replies are JSON, since one string is the cheapest thing for a client to parse.
local function reply(value) return cjson.encode(value) end
