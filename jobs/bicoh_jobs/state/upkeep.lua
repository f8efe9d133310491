-- What is done from time to time: make good what was lost, and remove what has expired.

local BATCH = 100
-- So many leases' time is given to whoever has begun to delete a folder.
local LEASES_TO_DELETE = 20
local WORKER_DIED = 'Its worker died or stopped answering, most likely for lack of memory; ' ..
  'narrow start and stop, or the frequency ranges.'

local REMOVALS = {jobs = remove_job, signals = remove_signal, batches = remove_batch}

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
  local reason = call('HGET', 'job:' .. id, 'reason:' .. step) or WORKER_DIED
  local attempts = use_attempt(id, step, reason)
  table.insert(lost, {job_id = id, step = step, attempts = attempts})
  local queue = attempts < MOST_ATTEMPTS and reopen(id, step)
  if queue then table.insert(send, {id, queue}) end
end

-- A queue is first in, first out: if it holds n messages, only the n newest jobs can have one.
local function find_lost_messages(lane, send)
  local waiting = 'waiting' .. lane
  local missing = call('ZCARD', waiting) - call('LLEN', 'queue' .. lane)
  if missing <= 0 then return end
  local long_ago = now - given.lease / 3
  for _, id in ipairs(call('ZRANGEBYSCORE', waiting, '-inf', long_ago, 'LIMIT', 0, missing)) do
    call('ZADD', waiting, now, id)
    table.insert(send, {id, queue_of(lane)})
  end
end

function operations.recover()
  local send, lost = {}, {}
  find_lost_messages(LONG, send)
  find_lost_messages(SHORT, send)
  extend_leases_after_outage()
  for _, lease in ipairs(due('leases')) do take_back(lease, send, lost) end
  return {send = send, lost = lost}
end

function operations.expire()
  for _, folder in ipairs(due('expiry')) do
    local kind, id = string.match(folder, '^(.-)/(.*)$')
    REMOVALS[kind](id, now)
    if kind == 'batches' then break end -- That is enough work for one call.
  end
  local folders = due('trash')
  for _, folder in ipairs(folders) do
    call('ZADD', 'trash', now + LEASES_TO_DELETE * given.lease, folder)
  end
  return folders
end

function operations.forget_folder()
  call('ZREM', 'trash', given.folder)
end

function operations.probe()
  call('SET', 'probe', 1)
end

function operations.statistics()
  local numbers = read_hash('counters')
  numbers.jobs_live = call('SCARD', 'live')
  numbers.rows_live = call('SCARD', 'live_rows')
  numbers.jobs_waiting = call('ZCARD', 'waiting' .. LONG) + call('ZCARD', 'waiting' .. SHORT)
  numbers.steps_running = call('ZCARD', 'leases')
  numbers.workers = call('ZCOUNT', 'workers', now, '+inf')
  return numbers
end
