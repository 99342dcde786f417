-- Audit events that go with no other change, and the trail's own retention. These work on a full
-- store, so that reading and exporting still do.

local TRIMMED_EVENTS = 1000

local actions = {}

-- A read, or with `args.status` a refusal.
function actions.record()
  audit_repeatable(args.tenant, args.event,
    {job_id = args.job_id, dataset_ids = args.dataset_ids, status = args.status})
end

local function audit_tenants(action)
  for _, tenant in ipairs(args.tenants) do audit(tenant, action, {}) end
end

function actions.begin_export() audit_tenants('export') end

function actions.finish_import()
  audit_tenants('import')
  call('UNLINK', key('import'), key('import', 'written'))
end

-- Deletes some of the events older than `args.retention`, and returns whether there may be more.
function actions.trim()
  local cutoff = whole((now() - args.retention) * 1000)
  for _, tenant in ipairs(call('SMEMBERS', key('audited'))) do
    local trail = key('tenant', tenant, 'audit')
    local old = call('ZRANGE', trail, '-inf', cutoff, 'BYSCORE', 'LIMIT', 0, TRIMMED_EVENTS,
      'WITHSCORES')
    if #old > 0 then
      call('ZREMRANGEBYSCORE', trail, '-inf', old[#old])
      count('deletions')
      if call('EXISTS', trail) == 0 then
        call('UNLINK', key('tenant', tenant, 'audit', 'recent'))
        call('SREM', key('audited'), tenant)
      end
      return 1
    end
  end
end

return actions[args.action]()
