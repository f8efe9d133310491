--[[ An owner's lists, in the order of creation. Each filter has a part of the list that is kept
  ready, so that a page costs the same however many records there are.
]]

local STATUSES = {'accepted', 'running', 'successful', 'failed', 'dismissed'}
local LISTS = {job = 'owned:', batch = 'batches:', signal = 'signals:'}
local SORTED_AT_ONCE = 500

local function part_of(list, status, label)
  if not (status or label) then return list end
  return list .. '/' .. (status or '') .. '/' .. (label or '')
end

local function list_of(kind, owner, analysis)
  return (analysis and analysis ~= COUPLING and analysis .. ':' or '') .. LISTS[kind] .. owner
end

-- Nothing for a record that is not listed, such as a row.
local function listing_of(key)
  local kind, id = string.match(key, '^(.-):(.*)$')
  local owner, label, analysis = unpack(call('HMGET', key, 'owner', 'label', 'kind'))
  local list = owner and list_of(kind, owner, analysis)
  local place = list and call('ZSCORE', list, id)
  return place and {id = id, list = list, label = label, place = place}
end

-- Into the parts for this status, and out of those for all others.
local function sort_by_status(listing, status)
  for _, each in ipairs(STATUSES) do
    for _, label in ipairs({false, listing.label or nil}) do
      local part = part_of(listing.list, each, label)
      if each == status then
        call('ZADD', part, listing.place, listing.id)
      else
        call('ZREM', part, listing.id)
      end
    end
  end
end

local function set_status(key, status)
  if call('HGET', key, 'status') == status then return end
  call('HSET', key, 'status', status)
  local listing = listing_of(key)
  if listing then sort_by_status(listing, status) end
end

local function add_to_list(key)
  local kind, id = string.match(key, '^(.-):(.*)$')
  local status, label, analysis = unpack(call('HMGET', key, 'status', 'label', 'kind'))
  local list = list_of(kind, given.owner, analysis)
  local place = clock[1] .. string.format('%06d', clock[2])
  call('ZADD', list, place, id)
  if label then call('ZADD', part_of(list, nil, label), place, id) end
  if status then sort_by_status(listing_of(key), status) end
end

local function remove_from_list(key)
  local listing = listing_of(key)
  if not listing then return end
  sort_by_status(listing, nil)
  call('ZREM', part_of(listing.list, nil, listing.label), listing.id)
  call('ZREM', listing.list, listing.id)
end

-- Versions up to 1.1 kept no parts. Sorts some of their records, and returns where to go on.
local function sort_earlier_records(kind, list)
  local unsorted, is_status = call('ZCARD', list), {}
  for _, status in ipairs(STATUSES) do
    unsorted, is_status[status] = unsorted - call('ZCARD', part_of(list, status)), true
  end
  if unsorted <= 0 then return end
  local flat = call('ZRANGEBYSCORE', list, given.sorted_to or '-inf', '+inf', 'WITHSCORES',
    'LIMIT', 0, SORTED_AT_ONCE)
  for i = 1, #flat, 2 do
    local status = call('HGET', kind .. ':' .. flat[i], 'status')
    -- A damaged record gets a place too, or each request would search for it again.
    call('ZADD', part_of(list, is_status[status] and status or 'failed'), flat[i + 1], flat[i])
  end
  return #flat == 2 * SORTED_AT_ONCE and flat[#flat]
end

-- Newest first. A reply with `sorted_to` has no page yet: call again, and pass that on.
local function page_of(kind, read)
  local list = list_of(kind, given.owner, given.kind)
  local sorted_to = given.status and not given.label and sort_earlier_records(kind, list)
  if sorted_to then return {sorted_to = sorted_to} end
  local flat = call('ZREVRANGEBYSCORE', part_of(list, given.status, given.label),
    given.cursor and '(' .. given.cursor or '+inf', given.since or '-inf', 'WITHSCORES',
    'LIMIT', 0, given.limit + 1)
  local items = {}
  for i = 1, math.min(#flat / 2, given.limit) do items[i] = read(flat[2 * i - 1]) end
  local more = #flat / 2 > given.limit
  return {items = items, cursor = more and digits(flat[2 * given.limit])}
end
