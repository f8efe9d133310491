-- What clients do to jobs and signals. Each operation may safely run twice.

local DAY = 86400000

local function is_owner(key)
  return call('HGET', key, 'owner') == given.owner
end

local function job_of_idempotency_key()
  local id = given.idempotency and call('GET', 'idempotency:' .. given.idempotency)
  return id and read_hash('job:' .. id)
end

-- The two removals return the folders that they have put into the trash.
local function let_go(owner, signal_id, holder, due)
  call('SREM', 'holders:' .. signal_id, holder)
  if call('EXISTS', 'holders:' .. signal_id) == 1 then return {} end
  call('ZADD', 'trash', due, 'signals/' .. signal_id)
  charge(owner, 'signals/' .. signal_id, 0)
  return {'signals/' .. signal_id}
end

local function remove_signal(id, due)
  local owner = call('HGET', 'signal:' .. id, 'owner')
  call('DEL', 'signal:' .. id)
  call('ZREM', 'expiry', 'signals/' .. id)
  if owner then call('ZREM', 'signals:' .. owner, id) end
  return let_go(owner, id, id, due)
end

local function remove_job(id, due)
  local job = read_hash('job:' .. id)
  drop_callback('job:' .. id)
  call('DEL', 'job:' .. id)
  call('ZREM', 'expiry', 'jobs/' .. id)
  call('ZADD', 'trash', due, 'jobs/' .. id)
  if job.owner then call('ZREM', 'owned:' .. job.owner, id) end
  if job.idempotency then call('DEL', 'idempotency:' .. job.idempotency) end
  charge(job.owner, 'jobs/' .. id, 0)
  local folders = job.signal_id and let_go(job.owner, job.signal_id, id, due) or {}
  table.insert(folders, 'jobs/' .. id)
  return folders
end

function operations.admit_signal()
  local used = stored_bytes(given.owner)
  if given.most_bytes and used + given.bytes > given.most_bytes then
    return {refusal = 'bytes', used = digits(used)}
  end
  return {refusal = false}
end

local function room_for_job()
  if given.most_own_jobs and call('SCARD', 'live:' .. given.owner) >= given.most_own_jobs then
    return {refusal = 'own_jobs'}
  end
  if call('SCARD', 'live') >= given.most_jobs then return {refusal = 'jobs'} end
  return operations.admit_signal()
end

function operations.admit_job()
  local job = job_of_idempotency_key()
  return job and {job = job} or room_for_job()
end

-- A folder starts in the trash, so that it goes if its record is never made.
function operations.reserve()
  call('ZADD', 'trash', now + DAY, given.folder)
end

local function add_to_list(list, id)
  call('ZADD', list .. given.owner, clock[1] .. string.format('%06d', clock[2]), id)
end

local function page_of(list, read)
  local flat = call('ZREVRANGEBYSCORE', list .. given.owner,
    given.cursor and '(' .. given.cursor or '+inf', '-inf', 'WITHSCORES', 'LIMIT', 0,
    given.limit + 1)
  local items = {}
  for i = 1, math.min(#flat / 2, given.limit) do items[i] = read(flat[2 * i - 1]) end
  local more = #flat / 2 > given.limit
  return {items = items, cursor = more and digits(flat[2 * given.limit])}
end

local function write_job(id, fields, bytes)
  write_hash('job:' .. id, fields)
  call('HSET', 'job:' .. id, 'id', id, 'owner', given.owner, 'status', 'accepted', 'progress', 0,
    'created', digits(now))
  if fields.signal_id then call('SADD', 'holders:' .. fields.signal_id, id) end
  charge(given.owner, 'jobs/' .. id, bytes)
end

-- Of a job or a batch whose steps are in place.
local function go_live(key, id, list)
  if given.idempotency then
    call('SET', 'idempotency:' .. given.idempotency, id)
    call('HSET', key, 'idempotency', given.idempotency)
  end
  add_to_list(list, id)
  call('SADD', 'live', id)
  call('SADD', 'live:' .. given.owner, id)
  offer(id)
end

function operations.create_job()
  local id, fields = given.id, given.fields
  local key = 'job:' .. id
  if call('EXISTS', key) == 1 then return {job = read_hash(key)} end
  local admission = operations.admit_job()
  if admission.job or admission.refusal then return admission end
  if fields.signal_id and not is_owner('signal:' .. fields.signal_id) then
    return {refusal = 'no_signal'}
  end
  write_job(id, fields, given.bytes)
  call('ZREM', 'trash', 'jobs/' .. id)
  call('RPUSH', 'steps:' .. id, 'start')
  go_live(key, id, 'owned:')
  count('jobs_accepted')
  return {job = read_hash(key)}
end

function operations.get_job()
  local job = is_owner('job:' .. given.id) and read_hash('job:' .. given.id)
  if job and job.batch_id then
    job.expires = call('HGET', 'batch:' .. job.batch_id, 'expires') or nil
  end
  return job
end

function operations.list_jobs()
  return page_of('owned:', function(id) return read_hash('job:' .. id) end)
end

function operations.ended_among()
  local ended = {}
  for _, id in ipairs(given.ids) do
    if not is_live(id) then table.insert(ended, id) end
  end
  return ended
end

function operations.dismiss_job()
  if is_owner('job:' .. given.id) and is_live(given.id) then end_job(given.id, 'dismissed') end
  return operations.get_job()
end

-- The caller deletes the folders at once; the trash catches what a slow worker writes afterwards.
function operations.remove_job()
  if is_owner('job:' .. given.id) and not is_live(given.id) then
    return remove_job(given.id, now + 2 * given.lease)
  end
end

local function create_signal()
  local id, expires = given.id, now + given.retention
  local admission = call('EXISTS', 'signal:' .. id) == 0 and operations.admit_signal()
  if admission and admission.refusal then return admission end
  charge(given.owner, 'signals/' .. id, given.bytes)
  write_hash('signal:' .. id,
    {owner = given.owner, created = digits(now), expires = digits(expires), batch_id = given.batch})
  call('SADD', 'holders:' .. id, id)
  call('ZADD', 'expiry', expires, 'signals/' .. id)
  call('ZREM', 'trash', 'signals/' .. id)
  return read_hash('signal:' .. id)
end

function operations.create_signal()
  local signal = create_signal()
  if not signal.refusal then add_to_list('signals:', given.id) end
  return signal
end

-- Earlier versions kept no list. Their dates are in milliseconds, so a count tells ties apart.
local function list_earlier_signals()
  local cursor, found = '0', 0
  repeat
    local reply = call('ZSCAN', 'expiry', cursor, 'MATCH', 'signals/*', 'COUNT', 1000)
    cursor = reply[1]
    for i = 1, #reply[2], 2 do
      local id = string.match(reply[2][i], '/(.*)')
      local signal = read_hash('signal:' .. id)
      if signal.owner and signal.created and not signal.batch_id then
        found = found + 1
        local place = digits(signal.created * 1000 + found % 1000)
        call('ZADD', 'signals:' .. signal.owner, 'NX', place, id)
      end
    end
  until cursor == '0'
  call('SET', 'signals_listed', 1)
end

function operations.list_signals()
  if call('EXISTS', 'signals_listed') == 0 then list_earlier_signals() end
  return page_of('signals:', function(id) return {id, read_hash('signal:' .. id)} end)
end

function operations.get_signal()
  return is_owner('signal:' .. given.id) and read_hash('signal:' .. given.id)
end

function operations.remove_signal()
  return is_owner('signal:' .. given.id) and remove_signal(given.id, now + 2 * given.lease)
end
