-- Callbacks. One that is claimed comes up again unless its outcome is recorded in time.

-- `busy` has the deliveries that the caller has under way, by receiver.
function operations.claim_callbacks()
  local claimed = {}
  for _, receiver in ipairs(call('SMEMBERS', 'receivers')) do
    local queue = 'callbacks:' .. receiver
    if call('EXISTS', queue) == 0 then call('SREM', 'receivers', receiver) end
    local room = math.min(given.most_each - (given.busy[receiver] or 0), given.most - #claimed)
    local due = room > 0 and call('ZRANGEBYSCORE', queue, '-inf', now, 'LIMIT', 0, room) or {}
    for _, key in ipairs(due) do
      call('ZADD', queue, now + given.hold, key)
      call('HINCRBY', key, 'callback_attempts', 1)
      local kind, id = string.match(key, '^(.-):(.*)$')
      local fields = kind == 'batch' and read_batch(id) or read_hash(key)
      table.insert(claimed, {key = key, receiver = receiver, fields = fields})
    end
  end
  return claimed
end

-- With `pause`, it is tried again then, unless the time for retries is over.
function operations.record_callback()
  local key, queue = given.key, 'callbacks:' .. given.receiver
  if not call('ZSCORE', queue, key) then return false end
  local deadline = (call('HGET', key, 'finished') or 0) + given.period
  if given.pause and now < deadline then
    local due = math.min(now + given.pause, deadline)
    call('ZADD', queue, due, key)
    call('HSET', key, 'callback_next_attempt', digits(due))
  else
    local status = given.delivered and 'delivered' or 'failed'
    call('ZREM', queue, key)
    call('HDEL', key, 'callback_next_attempt')
    call('HSET', key, 'callback_status', status)
    count('callbacks_' .. status)
  end
  call('HSET', key, 'callback_last_attempt', digits(now), 'callback_detail', given.detail)
end
