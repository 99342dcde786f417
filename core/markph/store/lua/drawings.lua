-- The cache of drawings: the reports, figures and tables rendered from a job's result. They use
-- only room that the tenant's quota has to spare, and give it up when something else needs it.

local DRAWINGS_PER_JOB = 64
local DRAWINGS_SHARE_OF_QUOTA = 0.1
local EVICTED_DRAWINGS = 200

local function drawn_bytes(tenant) return tonumber(call('HGET', key('drawn', 'bytes'), tenant) or 0) end

-- Removes all of a job's drawings, and returns how many there were.
local function forget_drawings(tenant, id)
  local names = call('SMEMBERS', key('drawn', 'job', id))
  if #names == 0 then return 0 end
  local left = drawn_bytes(tenant)
  for _, name in ipairs(names) do
    left = left - RECORD_BYTES - call('STRLEN', key('drawn', 'job', id, name))
    call('UNLINK', key('drawn', 'job', id, name))
  end
  call('UNLINK', key('drawn', 'job', id))
  call('ZREM', key('drawn', 'tenant', tenant), id)
  call('HSET', key('drawn', 'bytes'), tenant, whole(left))
  if left == 0 then call('HDEL', key('drawn', 'bytes'), tenant) end
  return #names
end

-- Evicts the oldest drawings until a further `bytes` of them fit. Returns whether they do.
local function fit_drawings(bytes)
  local spare = args.max_stored_bytes - (call('HGET', key('tenant', args.tenant), 'bytes') or 0)
  local room = math.max(0, math.min(spare, DRAWINGS_SHARE_OF_QUOTA * args.max_stored_bytes))
  local evicted = 0
  while bytes <= room and drawn_bytes(args.tenant) + bytes > room and evicted < EVICTED_DRAWINGS do
    local oldest = call('ZRANGE', key('drawn', 'tenant', args.tenant), 0, 0)[1]
    evicted = evicted + (oldest and math.max(1, forget_drawings(args.tenant, oldest)) or math.huge)
  end
  return drawn_bytes(args.tenant) + bytes <= room
end
