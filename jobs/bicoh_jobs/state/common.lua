--[[ The keys, each after "bicoh:". Times are milliseconds on the server's clock.

  job:ID          hash  the job
  steps:ID        list  its steps that are not begun; those after a BARRIER wait for all before it
  running:ID      hash  step -> the token of the worker that holds it
  signal:ID       hash  owner and dates of an uploaded signal
  holders:ID      set   what keeps the files of that signal: itself, and jobs
  batch:ID        hash  a batch; steps:ID has its rows that are not begun
  rows:ID         list  what each of its rows is called, in JSON
  open:ID         set   its rows that are running
  outcomes:ID     hash  job -> what its table shows of a row that has ended, even a removed one
  uploads:ID      set   the signals that were made of its files
  owned:OWNER     zset  job ids by creation; batches:OWNER and signals:OWNER likewise, and
                        KIND:owned:OWNER for the jobs of every kind but coupling
  LIST/S/LABEL    zset  the part of owned:OWNER or batches:OWNER with this status and label;
                        an empty S or LABEL stands for any
  signals_listed  text  set once the signals of earlier versions are in signals:OWNER
  idempotency:K   text  the job or batch that was made under this key
  stored:OWNER    hash  folder -> its bytes, and their total
  live            set   jobs and batches that have not ended
  live:OWNER      set   those of one owner
  live_rows       set   rows that have not ended; they count against no limit of the queue
  waiting[:short] zset  jobs with a message in the queue, by when it was sent
  leases          zset  "ID/step" by deadline
  expiry          zset  "jobs/ID", "batches/ID" and "signals/ID" by deadline
  callbacks:HOST  zset  "job:ID" and "batch:ID" by when to call this host:port
  receivers       set   those hosts
  trash           zset  folders of the store, by when to delete them
  workers         zset  names, by when they count as gone
  counters        hash  totals for /metrics
  swept           text  when leases were last looked at
  probe           text  written to see whether Redis takes writes
  queue[:short]   list  Celery's messages
]]

local BARRIER = '|'
local MOST_ATTEMPTS = 3
local LONG, SHORT = '', ':short'
-- The kind of a job that states none, as in formats 1 and 2.
local COUPLING = 'coupling'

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
  return call('SISMEMBER', 'live', id) == 1 or call('SISMEMBER', 'live_rows', id) == 1
end

local function stored_bytes(owner)
  return tonumber(call('HGET', 'stored:' .. owner, 'total') or 0)
end

-- Count a folder as this many bytes of its owner's, in place of what it was counted as.
local function charge(owner, folder, bytes)
  if not owner then return end
  local key = 'stored:' .. owner
  local change = bytes - (call('HGET', key, folder) or 0)
  if change == 0 then return end
  call('HINCRBY', key, 'total', digits(change))
  if bytes > 0 then call('HSET', key, folder, digits(bytes)) else call('HDEL', key, folder) end
end

local function lane_of(id)
  return call('HEXISTS', 'job:' .. id, 'short') == 1 and SHORT or LONG
end

local function queue_of(lane)
  return 'bicoh:queue' .. lane
end

-- If the job has a step to hand out and no message yet, the queue to which the caller sends one.
local function offer(id)
  local step = call('LINDEX', 'steps:' .. id, 0)
  if step == BARRIER then
    if call('EXISTS', 'running:' .. id) == 1 then return false end
    call('LPOP', 'steps:' .. id)
  end
  local lane = lane_of(id)
  return step and call('ZADD', 'waiting' .. lane, 'NX', now, id) == 1 and queue_of(lane)
end

local function drop_steps(id)
  for _, step in ipairs(call('HKEYS', 'running:' .. id)) do
    call('ZREM', 'leases', id .. '/' .. step)
  end
  call('DEL', 'running:' .. id)
  call('DEL', 'steps:' .. id)
end
