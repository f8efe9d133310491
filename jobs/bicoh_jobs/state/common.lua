--[[ The keys, each after "bicoh:". Times are milliseconds on the server's clock.

  job:ID          hash  the job
  steps:ID        list  its steps that are not begun; those after a BARRIER wait for all before it
  running:ID      hash  step -> the token of the worker that holds it
  signal:ID       hash  owner and dates of an uploaded signal
  holders:ID      set   what keeps the files of that signal: itself, and jobs
  owned:OWNER     zset  job ids by creation
  idempotency:K   text  the job that was made under this key
  live            set   jobs that have not ended
  waiting         zset  jobs with a message in the queue, by when it was sent
  leases          zset  "ID/step" by deadline
  expiry          zset  "jobs/ID" and "signals/ID" by deadline
  trash           zset  folders of the store, by when to delete them
  workers         zset  names, by when they count as gone
  counters        hash  totals for /metrics
  swept           text  when leases were last looked at
  queue           list  Celery's messages
]]

local BARRIER = '|'

local operations = {}
local given = cjson.decode(ARGV[2])
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function call(command, key, ...)
  return redis.call(command, 'bicoh:' .. key, ...)
end

-- Some servers would write a round number with an exponent.
local function digits(number)
  return string.format('%.0f', number)
end

local function read_hash(key)
  local flat, fields = call('HGETALL', key), {}
  for i = 1, #flat, 2 do fields[flat[i]] = flat[i + 1] end
  return fields
end

local function write_hash(key, fields)
  for name, value in pairs(fields) do call('HSET', key, name, value) end
end

local function count(name)
  call('HINCRBY', 'counters', name, 1)
end

local function is_live(id)
  return call('SISMEMBER', 'live', id) == 1
end

-- True if the job has a step to hand out and no message yet; the caller then sends one.
local function offer(id)
  local step = call('LINDEX', 'steps:' .. id, 0)
  if step == BARRIER then
    if call('EXISTS', 'running:' .. id) == 1 then return false end
    call('LPOP', 'steps:' .. id)
  end
  return step and call('ZADD', 'waiting', 'NX', now, id) == 1
end

local function end_job(id, status)
  local job, expires = 'job:' .. id, now + given.retention
  call('HSET', job, 'status', status, 'finished', digits(now), 'expires', digits(expires))
  for _, step in ipairs(call('HKEYS', 'running:' .. id)) do
    call('ZREM', 'leases', id .. '/' .. step)
  end
  call('DEL', 'running:' .. id)
  call('DEL', 'steps:' .. id)
  call('SREM', 'live', id)
  call('ZREM', 'waiting', id)
  call('ZADD', 'expiry', expires, 'jobs/' .. id)
  if call('HEXISTS', job, 'tiled') == 1 then
    -- A little later, since a worker may be writing a last tile.
    call('ZADD', 'trash', now + given.lease / 3, 'jobs/' .. id .. '/work')
  end
  count('jobs_' .. status)
  redis.call('PUBLISH', 'bicoh:ended', id)
end
