-- What workers do. A step belongs to whoever holds its lease; a word from anyone else is ignored.

local PRESENCE = 5000

local function holds_lease()
  if call('HGET', 'running:' .. given.id, given.step) == given.token then return true end
  -- A worker that was cut off may have written files long after their job was removed.
  if call('EXISTS', 'job:' .. given.id) == 0 then
    call('ZADD', 'trash', now + given.lease / 3, 'jobs/' .. given.id)
  end
  return false
end

local function drop_lease(id, step)
  call('HDEL', 'running:' .. id, step)
  call('ZREM', 'leases', id .. '/' .. step)
end

local function reopen(id, step)
  drop_lease(id, step)
  call('LPUSH', 'steps:' .. id, step)
  return offer(id)
end

-- Progress never goes back: a step that is done again counts only once it passes its old mark,
-- and a job that was begun afresh only once it has made up for what it had lost.
local function record_progress()
  local job, mark = 'job:' .. given.id, 'done:' .. given.step
  local gain = given.done - (call('HGET', job, mark) or 0)
  if gain <= 0 then return end
  local lost = tonumber(call('HGET', job, 'progress_lost') or 0)
  call('HSET', job, mark, given.done)
  if lost > 0 then call('HSET', job, 'progress_lost', math.max(lost - gain, 0)) end
  if gain > lost then call('HINCRBYFLOAT', job, 'progress', gain - lost) end
end

local function claim_step(id)
  local job = 'job:' .. id
  local step = call('LINDEX', 'steps:' .. id, 0)
  if not step or step == BARRIER then return false end
  call('LPOP', 'steps:' .. id)
  call('HSET', 'running:' .. id, step, given.token)
  call('ZADD', 'leases', now + given.lease, id .. '/' .. step)
  set_status(job, 'running')
  call('HSETNX', job, 'started', digits(now))
  call('HDEL', job, 'reason:' .. step)
  return {id = id, step = step, job = read_hash(job)}
end

-- The message of a batch gives the first step of its next row.
function operations.claim()
  local id, is_batch = given.id, call('EXISTS', 'batch:' .. given.id) == 1
  call('ZREM', 'waiting' .. lane_of(id), id)
  if not is_live(id) then return {send = false} end
  local job_id = not is_batch and id or next_row(id)
  local lease = job_id and claim_step(job_id)
  return {lease = lease, send = (lease or is_batch) and offer(id)}
end

function operations.renew()
  if not holds_lease() then return false end
  call('ZADD', 'leases', now + given.lease, given.id .. '/' .. given.step)
  record_progress()
  return true
end

function operations.finish()
  local id, job = given.id, 'job:' .. given.id
  -- Offering again covers a call that is repeated because its reply was lost.
  if not holds_lease() then return offer(id) end
  record_progress()
  call('HDEL', job, 'done:' .. given.step)
  drop_lease(id, given.step)
  for _, step in ipairs(given.next_steps) do call('RPUSH', 'steps:' .. id, step) end
  if #given.next_steps > 0 then
    call('HSET', job, 'tiled', given.version)
    call('HDEL', job, 'short')
  end
  count('steps_finished')
  return offer(id)
end

function operations.start_afresh()
  local id, job = given.id, 'job:' .. given.id
  if not holds_lease() then return offer(id) end
  if given.damage and use_attempt(id, 'afresh', given.damage) >= MOST_ATTEMPTS then return false end
  drop_steps(id)
  for _, field in ipairs(call('HKEYS', job)) do
    if string.match(field, '^done:') then call('HDEL', job, field) end
  end
  call('HSET', job, 'progress_lost', call('HGET', job, 'progress'))
  call('HINCRBY', job, 'restarts', 1)
  call('RPUSH', 'steps:' .. id, 'start')
  return offer(id)
end

function operations.end_job()
  if not holds_lease() then return false end
  write_hash('job:' .. given.id, given.fields)
  end_job(given.id, given.status)
  count('steps_finished')
end

function operations.release()
  return holds_lease() and reopen(given.id, given.step)
end

-- The lease runs out early, and that counts as an attempt like any other.
function operations.give_up()
  if not holds_lease() then return false end
  call('HSET', 'job:' .. given.id, 'reason:' .. given.step, given.reason)
  call('ZADD', 'leases', now + given.lease / 3, given.id .. '/' .. given.step)
end

function operations.announce_worker()
  call('ZREMRANGEBYSCORE', 'workers', '-inf', now)
  call('ZADD', 'workers', now + PRESENCE, given.name)
end

function operations.withdraw_worker()
  call('ZREM', 'workers', given.name)
end
