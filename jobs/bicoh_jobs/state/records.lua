-- What clients do to jobs and signals. Each operation may safely run twice.

local DAY = 86400000
-- For one call, since Redis does nothing else meanwhile.
local ROWS_AT_ONCE, BYTES_AT_ONCE = 200, 2 ^ 20

local function is_owner(key)
  return call('HGET', key, 'owner') == given.owner
end

local function is_own_job()
  local key = 'job:' .. given.id
  return is_owner(key) and (call('HGET', key, 'kind') or COUPLING) == given.kind
end

-- The uploaded signals among a job's inputs.
local function signals_of(job)
  return string.gmatch(job.signal_id or '', '%S+')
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
  remove_from_list('signal:' .. id)
  call('DEL', 'signal:' .. id)
  call('ZREM', 'expiry', 'signals/' .. id)
  return let_go(owner, id, id, due)
end

local function remove_job(id, due)
  local job = read_hash('job:' .. id)
  drop_callback('job:' .. id)
  remove_from_list('job:' .. id)
  call('DEL', 'job:' .. id)
  call('ZREM', 'expiry', 'jobs/' .. id)
  call('ZADD', 'trash', due, 'jobs/' .. id)
  if job.idempotency then call('DEL', 'idempotency:' .. job.idempotency) end
  charge(job.owner, 'jobs/' .. id, 0)
  local folders = {}
  for signal_id in signals_of(job) do
    folders[#folders + 1] = let_go(job.owner, signal_id, id, due)[1]
  end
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

local function write_job(id, fields, bytes)
  write_hash('job:' .. id, fields)
  call('HSET', 'job:' .. id, 'id', id, 'owner', given.owner, 'status', 'accepted', 'progress', 0,
    'created', digits(now))
  for signal_id in signals_of(fields) do call('SADD', 'holders:' .. signal_id, id) end
  charge(given.owner, 'jobs/' .. id, bytes)
end

-- Of a job or a batch whose steps are in place.
local function go_live(key, id)
  if given.idempotency then
    call('SET', 'idempotency:' .. given.idempotency, id)
    call('HSET', key, 'idempotency', given.idempotency)
  end
  add_to_list(key)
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
  for signal_id in signals_of(fields) do
    if not is_owner('signal:' .. signal_id) then
      return {refusal = 'no_signal', signal_id = signal_id}
    end
  end
  write_job(id, fields, given.bytes)
  call('ZREM', 'trash', 'jobs/' .. id)
  call('RPUSH', 'steps:' .. id, 'start')
  go_live(key, id)
  count('jobs_accepted')
  return {job = read_hash(key)}
end

function operations.get_job()
  local job = is_own_job() and read_hash('job:' .. given.id)
  if job and job.batch_id then
    job.expires = call('HGET', 'batch:' .. job.batch_id, 'expires') or nil
  end
  return job
end

-- With the summary that has no peaks in place of the whole one. Formats 1 and 2 have none.
local function read_briefly(id)
  local key, fields = 'job:' .. id, {}
  for _, name in ipairs(call('HKEYS', key)) do
    if name ~= 'summary' then fields[name] = call('HGET', key, name) end
  end
  fields.summary, fields.brief = fields.brief or call('HGET', key, 'summary') or nil, nil
  return fields
end

function operations.list_jobs()
  return page_of('job', given.brief and read_briefly or function(id)
    return read_hash('job:' .. id)
  end)
end

-- Some of the jobs that have ended, oldest first. Call with the `cursor` until there is none.
function operations.read_ended_jobs()
  local flat = call('ZRANGEBYSCORE', part_of(LISTS.job .. given.owner, nil, given.label),
    given.cursor and '(' .. given.cursor or given.since or '-inf', '+inf', 'WITHSCORES',
    'LIMIT', 0, ROWS_AT_ONCE)
  local jobs, bytes, cursor = {}, 0, false
  for i = 1, #flat, 2 do
    if bytes > BYTES_AT_ONCE then break end
    cursor = digits(flat[i + 1])
    if not is_live(flat[i]) then
      local job = read_briefly(flat[i])
      if job.cells then job.summary = nil end
      table.insert(jobs, cjson.encode(job))
      bytes = bytes + #jobs[#jobs]
    end
  end
  return {jobs = jobs, cursor = cursor}
end

function operations.ended_among()
  local ended = {}
  for _, id in ipairs(given.ids) do
    if not is_live(id) then table.insert(ended, id) end
  end
  return ended
end

function operations.dismiss_job()
  if is_own_job() and is_live(given.id) then end_job(given.id, 'dismissed') end
  return operations.get_job()
end

-- The caller deletes the folders at once; the trash catches what a slow worker writes afterwards.
function operations.remove_job()
  if is_own_job() and not is_live(given.id) then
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
  if not signal.refusal then add_to_list('signal:' .. given.id) end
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
  return page_of('signal', function(id) return {id, read_hash('signal:' .. id)} end)
end

function operations.get_signal()
  return is_owner('signal:' .. given.id) and read_hash('signal:' .. given.id)
end

function operations.remove_signal()
  return is_owner('signal:' .. given.id) and remove_signal(given.id, now + 2 * given.lease)
end
