-- How jobs, rows and batches end, whoever ends them.

-- Of a job or a batch, but not of a row, which expires with its batch.
local function retire(key, id, folder)
  local expires = now + given.retention
  local owner, receiver = unpack(call('HMGET', key, 'owner', 'callback_receiver'))
  call('SREM', 'live', id)
  if owner then call('SREM', 'live:' .. owner, id) end
  call('HSET', key, 'expires', digits(expires))
  call('ZADD', 'expiry', expires, folder)
  if receiver then
    call('ZADD', 'callbacks:' .. receiver, now, key)
    call('SADD', 'receivers', receiver)
  end
end

local function drop_callback(key)
  local receiver = call('HGET', key, 'callback_receiver')
  if receiver then call('ZREM', 'callbacks:' .. receiver, key) end
end

local function end_row(batch_id, id, status)
  local batch, job = 'batch:' .. batch_id, 'job:' .. id
  local cells, fault = unpack(call('HMGET', job, 'cells', 'error'))
  local outcome = {status = status, cells = cells or nil, error = fault or nil}
  call('HSET', 'outcomes:' .. batch_id, id, cjson.encode(outcome))
  call('HDEL', job, 'cells')
  call('HINCRBY', batch, status, 1)
  if call('SREM', 'open:' .. batch_id, id) == 0 then call('LREM', 'steps:' .. batch_id, 1, id) end
  if call('EXISTS', 'open:' .. batch_id) + call('EXISTS', 'steps:' .. batch_id) > 0 then return end
  local ending = call('HEXISTS', batch, 'cancelled') == 1 and 'dismissed' or 'successful'
  set_status(batch, ending)
  call('HSET', batch, 'finished', digits(now))
  call('ZREM', 'waiting' .. LONG, batch_id)
  retire(batch, batch_id, 'batches/' .. batch_id)
  redis.call('PUBLISH', 'bicoh:ended', batch_id)
end

local function end_job(id, status)
  local job = 'job:' .. id
  -- A removal comes first: a Redis that is out of memory then lets the rest of the script pass.
  call('SREM', 'live_rows', id)
  drop_steps(id)
  call('ZREM', 'waiting' .. lane_of(id), id)
  set_status(job, status)
  call('HSET', job, 'finished', digits(now))
  local owner, signal, result, batch_id =
    unpack(call('HMGET', job, 'owner', 'signal_bytes', 'result_bytes', 'batch_id'))
  if batch_id then end_row(batch_id, id, status) else retire(job, id, 'jobs/' .. id) end
  charge(owner, 'jobs/' .. id, (signal or 0) + (result or 0))
  if call('HEXISTS', job, 'tiled') == 1 then
    -- A little later, since a worker may be writing a last tile.
    call('ZADD', 'trash', now + given.lease / 3, 'jobs/' .. id .. '/work')
  end
  count('jobs_' .. status)
  redis.call('PUBLISH', 'bicoh:ended', id)
end

-- Count a failed attempt at something, and fail the job if it was the last. Returns the count.
local function use_attempt(id, what, reason)
  local attempts = call('HINCRBY', 'job:' .. id, 'attempts:' .. what, 1)
  count('steps_lost')
  if attempts >= MOST_ATTEMPTS then
    local detail = 'The job was given up after ' .. attempts .. ' attempts. ' .. reason
    call('HSET', 'job:' .. id, 'error', cjson.encode({detail = detail}))
    end_job(id, 'failed')
  end
  return attempts
end
