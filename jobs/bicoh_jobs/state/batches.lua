--[[ A batch is a parent of jobs, its rows. It counts as one live job and takes turns as one: its
  list of steps holds the rows that are not begun, and a worker that takes its message begins one.

  No call handles more than ROWS_AT_ONCE rows, since Redis does nothing else meanwhile. A batch is
  therefore filled as a draft that no client sees, and is cancelled and removed in several calls.
]]

local function read_batch(id)
  local batch, open = read_hash('batch:' .. id), call('SMEMBERS', 'open:' .. id)
  batch.running, batch.running_progress = #open, 0
  for _, row in ipairs(open) do
    batch.running_progress = batch.running_progress + (call('HGET', 'job:' .. row, 'progress') or 0)
  end
  return batch
end

local function is_shown(id)
  return is_owner('batch:' .. id) and call('HEXISTS', 'batch:' .. id, 'status') == 1
end

local function dismiss_rows(id)
  local rows = call('LRANGE', 'steps:' .. id, 0, ROWS_AT_ONCE - 1)
  if #rows == 0 then rows = call('SRANDMEMBER', 'open:' .. id, ROWS_AT_ONCE) end
  for _, row in ipairs(rows) do end_job(row, 'dismissed') end
end

-- The row that is to begin now, if any.
local function next_row(id)
  if call('HEXISTS', 'batch:' .. id, 'cancelled') == 1 then return dismiss_rows(id) end
  -- Tiles that wait come first, or a batch of large rows would have all of them half done.
  for _, row in ipairs(call('SMEMBERS', 'open:' .. id)) do
    if call('ZSCORE', 'waiting' .. LONG, row) then return end
  end
  local row = call('LPOP', 'steps:' .. id)
  if not row then return end
  call('SADD', 'open:' .. id, row)
  call('RPUSH', 'steps:' .. row, 'start')
  set_status('batch:' .. id, 'running')
  call('HSETNX', 'batch:' .. id, 'started', digits(now))
  return row
end

-- Hides the batch and removes some of it. The upkeep goes on, should the caller not come back.
local function remove_batch(id, due)
  local key, folders = 'batch:' .. id, {}
  local idempotency = call('HGET', key, 'idempotency')
  remove_from_list(key)
  call('HDEL', key, 'status', 'idempotency')
  call('ZADD', 'expiry', now, 'batches/' .. id)
  if idempotency then call('DEL', 'idempotency:' .. idempotency) end
  drop_callback(key)
  for _ = 1, ROWS_AT_ONCE do
    local row = call('RPOP', 'rows:' .. id)
    local signal = not row and call('SPOP', 'uploads:' .. id)
    if not (row or signal) then
      for _, kind in ipairs({'batch:', 'steps:', 'outcomes:'}) do call('DEL', kind .. id) end
      call('ZREM', 'expiry', 'batches/' .. id)
      return {folders = folders, done = true}
    end
    local job_id, freed = row and cjson.decode(row).job_id, {}
    if job_id then
      call('SREM', 'live_rows', job_id)
      call('HDEL', 'outcomes:' .. id, job_id)
      freed = remove_job(job_id, due)
    elseif signal then
      freed = remove_signal(signal, due)
    end
    for _, folder in ipairs(freed) do table.insert(folders, folder) end
  end
  return {folders = folders, done = false}
end

local function keep_draft(id)
  call('HSET', 'batch:' .. id, 'owner', given.owner)
  call('ZADD', 'expiry', now + DAY, 'batches/' .. id)
end

function operations.admit_batch()
  local id = given.idempotency and call('GET', 'idempotency:' .. given.idempotency)
  return id and {batch = read_batch(id)} or room_for_job()
end

-- A file of a batch is a signal that is not listed, and that goes with the batch.
function operations.add_upload()
  keep_draft(given.batch)
  call('SADD', 'uploads:' .. given.batch, given.id)
  return create_signal()
end

function operations.add_rows()
  local id, key = given.id, 'batch:' .. given.id
  if call('LLEN', 'rows:' .. id) > given.first then return {refusal = false} end
  local admission = operations.admit_signal()
  if admission.refusal then return admission end
  if given.signal and not is_owner('signal:' .. given.signal) then
    return {refusal = 'no_signal'}
  end
  keep_draft(id)
  for _, row in ipairs(given.rows) do
    call('RPUSH', 'rows:' .. id, row.label)
    if row.id then
      write_job(row.id, row.fields, row.bytes)
      call('HSET', 'job:' .. row.id, 'batch_id', id)
      call('SADD', 'live_rows', row.id)
      call('RPUSH', 'steps:' .. id, row.id)
    else
      call('HINCRBY', key, 'failed', 1)
    end
  end
  return admission
end

function operations.create_batch()
  local id, key = given.id, 'batch:' .. given.id
  if is_shown(id) then return {batch = read_batch(id)} end
  local admission = operations.admit_batch()
  if admission.batch or admission.refusal then return admission end
  write_hash(key, given.fields)
  call('HSET', key, 'id', id, 'status', 'accepted', 'created', digits(now),
    'rows', call('LLEN', 'rows:' .. id))
  call('ZREM', 'expiry', 'batches/' .. id)
  call('HINCRBY', 'counters', 'jobs_accepted', call('LLEN', 'steps:' .. id))
  go_live(key, id)
  return {batch = read_batch(id)}
end

function operations.get_batch()
  return is_shown(given.id) and read_batch(given.id)
end

function operations.list_batches()
  return page_of('batch', read_batch)
end

-- For each row from `first` on: its label, and its outcome or else whether it is running.
function operations.read_rows()
  if not is_shown(given.id) then return false end
  local id, rows, last = given.id, {}, given.first + ROWS_AT_ONCE - 1
  for i, label in ipairs(call('LRANGE', 'rows:' .. id, given.first, last)) do
    local job_id = cjson.decode(label).job_id or ''
    local running = call('SISMEMBER', 'open:' .. id, job_id) == 1 and '{"status":"running"}'
    rows[i] = {label, call('HGET', 'outcomes:' .. id, job_id) or running or '{}'}
  end
  return {rows = rows}
end

-- Call until the batch has ended.
function operations.dismiss_batch()
  local id, key = given.id, 'batch:' .. given.id
  if is_shown(id) and is_live(id) then
    call('HDEL', key, 'cancelled') -- A removal comes first, as in end_job.
    call('HSET', key, 'cancelled', 1)
    dismiss_rows(id)
  end
  return operations.get_batch()
end

-- Call until it is done.
function operations.remove_batch()
  if is_owner('batch:' .. given.id) and not is_live(given.id) then
    return remove_batch(given.id, now + 2 * given.lease)
  end
end
