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
  return let_go(owner, id, id, due)
end

local function remove_job(id, due)
  local job = read_hash('job:' .. id)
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

function operations.admit_job()
  local job = job_of_idempotency_key()
  if job then return {job = job} end
  if given.most_own_jobs and call('SCARD', 'live:' .. given.owner) >= given.most_own_jobs then
    return {refusal = 'own_jobs'}
  end
  if call('SCARD', 'live') >= given.most_jobs then return {refusal = 'jobs'} end
  return operations.admit_signal()
end

-- A folder starts in the trash, so that it goes if its record is never made.
function operations.reserve()
  call('ZADD', 'trash', now + DAY, given.folder)
end

function operations.create_job()
  local id, fields = given.id, given.fields
  local key = 'job:' .. id
  if call('EXISTS', key) == 1 then return {job = read_hash(key)} end
  local admission = operations.admit_job()
  if admission.job or admission.refusal then return admission end
  if fields.signal_id then
    if not is_owner('signal:' .. fields.signal_id) then return {refusal = 'no_signal'} end
    call('SADD', 'holders:' .. fields.signal_id, id)
  end
  write_hash(key, fields)
  call('HSET', key, 'id', id, 'owner', given.owner, 'status', 'accepted', 'progress', 0,
    'created', digits(now))
  if given.idempotency then
    call('SET', 'idempotency:' .. given.idempotency, id)
    call('HSET', key, 'idempotency', given.idempotency)
  end
  call('ZADD', 'owned:' .. given.owner, clock[1] .. string.format('%06d', clock[2]), id)
  call('ZREM', 'trash', 'jobs/' .. id)
  call('SADD', 'live', id)
  call('SADD', 'live:' .. given.owner, id)
  charge(given.owner, 'jobs/' .. id, given.bytes)
  call('RPUSH', 'steps:' .. id, 'start')
  offer(id)
  count('jobs_accepted')
  return {job = read_hash(key)}
end

function operations.get_job()
  return is_owner('job:' .. given.id) and read_hash('job:' .. given.id)
end

function operations.list_jobs()
  local flat = call('ZREVRANGEBYSCORE', 'owned:' .. given.owner,
    given.cursor and '(' .. given.cursor or '+inf', '-inf', 'WITHSCORES', 'LIMIT', 0,
    given.limit + 1)
  local jobs = {}
  for i = 1, math.min(#flat / 2, given.limit) do jobs[i] = read_hash('job:' .. flat[2 * i - 1]) end
  local more = #flat / 2 > given.limit
  return {jobs = jobs, cursor = more and digits(flat[2 * given.limit])}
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

function operations.create_signal()
  local id, expires = given.id, now + given.retention
  local admission = call('EXISTS', 'signal:' .. id) == 0 and operations.admit_signal()
  if admission and admission.refusal then return admission end
  charge(given.owner, 'signals/' .. id, given.bytes)
  write_hash('signal:' .. id,
    {owner = given.owner, created = digits(now), expires = digits(expires)})
  call('SADD', 'holders:' .. id, id)
  call('ZADD', 'expiry', expires, 'signals/' .. id)
  call('ZREM', 'trash', 'signals/' .. id)
  return read_hash('signal:' .. id)
end

function operations.get_signal()
  return is_owner('signal:' .. given.id) and read_hash('signal:' .. given.id)
end

function operations.remove_signal()
  return is_owner('signal:' .. given.id) and remove_signal(given.id, now + 2 * given.lease)
end
