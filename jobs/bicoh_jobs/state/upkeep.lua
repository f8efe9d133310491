-- What the service does from time to time: make good what was lost, and remove what has expired.

local MOST_ATTEMPTS = 3
local BATCH = 100
local WORKER_DIED = 'Its worker died or stopped answering, most likely for lack of memory; ' ..
  'narrow start and stop, or the frequency ranges.'

local function due(key)
  return call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, BATCH)
end

-- If nobody has looked for a while, Redis may have been away, and then no worker could renew.
local function extend_leases_after_outage()
  if call('EXISTS', 'leases') == 0 then return end
  if now - (call('GET', 'swept') or 0) > given.lease / 2 then
    for _, lease in ipairs(call('ZRANGE', 'leases', 0, -1)) do
      call('ZADD', 'leases', now + given.lease, lease)
    end
  end
  call('SET', 'swept', now)
end

local function take_back(lease, send, lost)
  local id, step = string.match(lease, '^(.-)/(.*)$')
  if not is_live(id) then return drop_lease(id, step) end
  local job = 'job:' .. id
  local attempts = call('HINCRBY', job, 'attempts:' .. step, 1)
  count('steps_lost')
  table.insert(lost, {job_id = id, step = step, attempts = attempts})
  if attempts >= MOST_ATTEMPTS then
    local reason = call('HGET', job, 'reason:' .. step) or WORKER_DIED
    local detail = 'The job was given up after ' .. attempts .. ' attempts. ' .. reason
    call('HSET', job, 'error', cjson.encode({detail = detail}))
    end_job(id, 'failed')
  elseif reopen(id, step) then
    table.insert(send, id)
  end
end

-- The queue is first in, first out: if it holds n messages, only the n newest jobs can have one.
local function find_lost_messages(send)
  local missing = call('ZCARD', 'waiting') - call('LLEN', 'queue')
  if missing <= 0 then return end
  local long_ago = now - given.lease / 3
  for _, id in ipairs(call('ZRANGEBYSCORE', 'waiting', '-inf', long_ago, 'LIMIT', 0, missing)) do
    call('ZADD', 'waiting', now, id)
    table.insert(send, id)
  end
end

function operations.recover()
  local send, lost = {}, {}
  find_lost_messages(send)
  extend_leases_after_outage()
  for _, lease in ipairs(due('leases')) do take_back(lease, send, lost) end
  return {send = send, lost = lost}
end

function operations.expire()
  for _, folder in ipairs(due('expiry')) do
    local kind, id = string.match(folder, '^(.-)/(.*)$')
    if kind == 'jobs' then remove_job(id, now) else remove_signal(id, now) end
  end
  return due('trash')
end

function operations.forget_folder()
  call('ZREM', 'trash', given.folder)
end

function operations.statistics()
  local numbers = read_hash('counters')
  numbers.jobs_live = call('SCARD', 'live')
  numbers.jobs_waiting = call('ZCARD', 'waiting')
  numbers.steps_running = call('ZCARD', 'leases')
  numbers.workers = call('ZCOUNT', 'workers', now, '+inf')
  return numbers
end
