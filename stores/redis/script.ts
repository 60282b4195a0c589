/**
 * The one script. ARGV[1] is a JSON list of operations, each `[name, keys, values, ...parameters]`, where `keys` and
 * `values` count what the operation takes from KEYS and from the rest of ARGV. An operation that fails answers
 * `!<error> in <command>` and leaves the others alone. One more reply comes last: 1 if the server is a replica.
 *
 * Every operation reads, and asks the ACL, before it writes, so that an error leaves nothing half done. None touches a key after
 * emptying it, because a Cluster node that is migrating the slot would refuse that in mid-script.
 */
export const SCRIPT = `
local k, v = 0, 1
local JOURNAL = 3
local UNPACK_AT_MOST = 1000
local SCAN_COUNT = 1000
local REMEMBERED_REVISIONS = 3
local REMEMBERED_COMMITS, REMEMBERED_MS = 50000, 300000
local MARK_MS = 60000

local redisCall, lastCommand = redis.call, ''
local function call(command, ...)
  lastCommand = command
  return redisCall(command, ...)
end

local allowed = {}
local function need(key, ...)
  for _, command in ipairs({ ... }) do
    if not allowed[command] and redis.acl_check_cmd and not redis.acl_check_cmd(command, key, key, key) then
      lastCommand = command
      error('NOPERM', 0)
    end
    allowed[command] = true
  end
end

local clock
local function now()
  if not clock then
    local time = call('TIME')
    clock = time[1] * 1000 + math.floor(time[2] / 1000)
  end
  return clock
end

local function addBytes(counter, bytes)
  if bytes ~= 0 and call('INCRBY', counter, string.format('%d', bytes)) <= 0 then call('DEL', counter) end
end

-- A Redis over maxmemory refuses a script's first write only, and never one that removes.
local function passMaxmemory(sortedSet)
  call('ZREM', sortedSet, '')
end

-- Only a server that knows of slots refuses a key that is elsewhere. A plain one behind a proxy would call it absent.
local function span(named, neighbours, isProven)
  local keys = { unpack(KEYS, k + 1, k + named) }
  local before, after = string.match(keys[1], '^(.*{)%d+(}%a+)$')
  for i, number in ipairs(neighbours) do keys[named + i] = before .. number .. after end
  if #neighbours > 0 and not isProven then
    local reply = redis.pcall('EXISTS', keys[1], keys[#keys])
    local refusal = type(reply) == 'table' and reply.err or ''
    if not (string.find(refusal, 'non local') or string.find(refusal, 'same slot')) then error('CROSSSLOT', 0) end
  end
  return keys
end

local run = {}
-- Whether a caller may act on one of the replies so far.
local hasTold = false

function run.mark()
  if not hasTold then return 0 end
  need(KEYS[k + 1], 'PEXPIRE')
  pcall(passMaxmemory, KEYS[k + 1])
  -- A command that was sent again leaves another number than its first run did.
  local stamp = call('INCRBY', KEYS[k + 1], string.format('%d', now()))
  call('PEXPIRE', KEYS[k + 1], MARK_MS)
  return stamp
end

function run.time()
  return now()
end

function run.readPage()
  return call('LRANGE', KEYS[k + 1], 0, JOURNAL - 1)
end

function run.readThread(knownEpoch, knownLength)
  local thread = KEYS[k + 1]
  local found = call('LRANGE', thread, 0, 1)
  if #found == 0 then return found end
  local offset = 0
  if tonumber(string.match(found[1], ' (%d+)')) == knownEpoch then
    offset = math.min(knownLength, call('LLEN', thread) - JOURNAL)
  end
  return { found[1], found[2], offset, call('LRANGE', thread, JOURNAL + offset, -1) }
end

function run.commitThread(key, expected, revision, dueIn, hasHead, hasPage, truncate, appends, puts, drops, evenIfFull)
  local thread, due, blobs, counter = KEYS[k + 1], KEYS[k + 2], KEYS[k + 3], KEYS[k + 4]
  local state = call('LINDEX', thread, 0)
  local epoch, earlier = 0, ''
  if state then
    local current
    current, epoch, earlier = string.match(state, '^(%S+) (%d+)(.*)$')
    if current == revision then return 1 end
    if current ~= expected then return string.find(earlier .. ' ', ' ' .. revision .. ' ', 1, true) and 1 or 0 end
    earlier = ' ' .. current .. earlier
    earlier = string.match(earlier, '^' .. string.rep(' %S+', REMEMBERED_REVISIONS)) or earlier
  elseif expected then
    return 0
  end

  local at, head, page = v, '', ''
  if hasHead then at = at + 1; head = ARGV[at] end
  if hasPage then at = at + 1; page = ARGV[at] end
  local putsAt = at + appends
  local dropsAt = putsAt + 2 * puts
  local growth, dropped = 0, {}
  for i = putsAt + 1, dropsAt, 2 do growth = growth + #ARGV[i + 1] - call('HSTRLEN', blobs, ARGV[i]) end
  for i = dropsAt + 1, dropsAt + drops do
    if call('HEXISTS', blobs, ARGV[i]) == 1 then
      growth = growth - call('HSTRLEN', blobs, ARGV[i])
      dropped[#dropped + 1] = ARGV[i]
    end
  end

  need(thread, 'ZREM', 'LSET', 'RPUSH')
  if truncate then need(thread, 'LTRIM') end
  if blobs then need(blobs, 'HSET', 'HDEL', 'INCRBY', 'DEL') end
  if evenIfFull then passMaxmemory(due) end
  call('ZADD', due, now() + dueIn, key .. ' ' .. revision)
  local newState = revision .. ' ' .. (truncate and epoch + 1 or epoch) .. earlier
  if state then
    call('ZREM', due, key .. ' ' .. expected)
    call('LSET', thread, 0, newState)
    if hasHead then call('LSET', thread, 1, head) end
    if hasPage then call('LSET', thread, 2, page) end
    if truncate then call('LTRIM', thread, 0, JOURNAL + truncate - 1) end
  else
    call('RPUSH', thread, newState, head, page)
  end
  for i = at + 1, putsAt, UNPACK_AT_MOST do
    call('RPUSH', thread, unpack(ARGV, i, math.min(i + UNPACK_AT_MOST - 1, putsAt)))
  end
  for i = putsAt + 1, dropsAt, 2 do call('HSET', blobs, ARGV[i], ARGV[i + 1]) end
  for _, name in ipairs(dropped) do call('HDEL', blobs, name) end
  addBytes(counter, growth)
  return 1
end

function run.removeThread(key, expected)
  local thread, due, blobs, counter = KEYS[k + 1], KEYS[k + 2], KEYS[k + 3], KEYS[k + 4]
  local state = call('LINDEX', thread, 0)
  if state and string.match(state, '^%S+') ~= expected then return 0 end
  local bytes = 0
  for _, name in ipairs(call('HKEYS', blobs)) do bytes = bytes + call('HSTRLEN', blobs, name) end
  need(thread, 'UNLINK')
  if bytes > 0 then need(counter, 'INCRBY', 'DEL') end
  call('ZREM', due, key .. ' ' .. expected)
  call('UNLINK', thread, blobs)
  addBytes(counter, -bytes)
  return 1
end

function run.readBlob(atMost)
  local size = call('HSTRLEN', KEYS[k + 1], ARGV[v + 1])
  if size > atMost then return { size } end
  return { size, call('HGET', KEYS[k + 1], ARGV[v + 1]) or nil }
end

function run.blobBytes(named, neighbours, isProven)
  local bytes = 0
  for _, counter in ipairs(span(named, neighbours, isProven)) do bytes = bytes + (call('GET', counter) or 0) end
  return bytes
end

-- Each round takes an equal share from every bucket that may have more.
function run.dueThreads(named, neighbours, isProven, limit, ahead)
  local found, open, taken = {}, span(named, neighbours, isProven), 0
  local by = string.format('%d', now() + ahead)
  while #open > 0 do
    local share, full = math.ceil((limit - #found) / #open), {}
    for _, due in ipairs(open) do
      local members = call('ZRANGEBYSCORE', due, '-inf', by, 'LIMIT', taken, share)
      for _, member in ipairs(members) do
        found[#found + 1] = member
        if #found == limit then return found end
      end
      if #members == share then full[#full + 1] = due end
    end
    open, taken = full, taken + share
  end
  return found
end

function run.scanThreads(cursor)
  return call('ZSCAN', KEYS[k + 1], cursor, 'COUNT', SCAN_COUNT)
end

function run.readRecords(names)
  local found = {}
  for i = 1, names do
    local record = call('HMGET', KEYS[k + 1], 'r' .. ARGV[v + i], 'v' .. ARGV[v + i])
    found[i] = record[1] and record or {}
  end
  return found
end

-- HSCAN copies the values that it passes before Redis 7.2, and a space of few records may hold large files.
function run.scanRecords(cursor)
  local records, names = KEYS[k + 1], {}
  local page, step = { '0' }, 1
  -- An ACL that was written for the first release may deny HLEN.
  local size = tonumber(redis.pcall('HLEN', records)) or 0
  if cursor == '0' and size <= SCAN_COUNT then
    page[2] = call('HKEYS', records)
  else
    page, step = call('HSCAN', records, cursor, 'MATCH', 'r*', 'COUNT', SCAN_COUNT), 2
  end
  for i = 1, #page[2], step do
    local field = page[2][i]
    if string.sub(field, 1, 1) == 'r' then names[#names + 1] = string.sub(field, 2) end
  end
  return { page[1], names }
end

function run.commitRecords(revision, expectations, puts, drops, evenIfFull)
  local records, applied = KEYS[k + 1], KEYS[k + 2]
  if call('ZSCORE', applied, revision) then return 1 end
  local putsAt = v + 2 * expectations
  local dropsAt = putsAt + 2 * puts
  for i = v + 1, putsAt, 2 do
    if (call('HGET', records, 'r' .. ARGV[i]) or '') ~= ARGV[i + 1] then return 0 end
  end
  if puts + drops == 0 then return 1 end
  local dropped = {}
  for i = dropsAt + 1, dropsAt + drops do
    if call('HEXISTS', records, 'r' .. ARGV[i]) == 1 then dropped[#dropped + 1] = ARGV[i] end
  end

  need(records, 'TIME', 'ZADD', 'ZREMRANGEBYSCORE', 'ZREMRANGEBYRANK', 'PEXPIRE')
  if drops > 0 then need(records, 'HDEL') end
  if evenIfFull then passMaxmemory(applied) end
  for i = putsAt + 1, dropsAt, 2 do call('HSET', records, 'r' .. ARGV[i], revision, 'v' .. ARGV[i], ARGV[i + 1]) end
  for _, name in ipairs(dropped) do call('HDEL', records, 'r' .. name, 'v' .. name) end
  call('ZADD', applied, now(), revision)
  call('ZREMRANGEBYSCORE', applied, '-inf', now() - REMEMBERED_MS)
  call('ZREMRANGEBYRANK', applied, 0, -REMEMBERED_COMMITS - 1)
  call('PEXPIRE', applied, REMEMBERED_MS)
  return 1
end

local replies, refusals = {}, ''
for i, operation in ipairs(cjson.decode(ARGV[1])) do
  local name = operation[1]
  local ok, reply = pcall(run[name], unpack(operation, 4))
  replies[i] = ok and reply or '!' .. tostring(type(reply) == 'table' and reply.err or reply) .. ' in ' .. lastCommand
  if not ok then refusals = refusals .. replies[i] end
  hasTold = hasTold or ok and name ~= 'time' and (name ~= 'dueThreads' or #reply > 0)
  k, v = k + operation[2], v + operation[3]
end
-- A write that changes nothing, since no first key expires. A replica would else go unnoticed while it is only read.
local probe = redis.pcall('PERSIST', KEYS[1])
if type(probe) == 'table' then refusals = refusals .. probe.err end
replies[#replies + 1] = (string.find(refusals, 'READONLY') or string.find(refusals, 'MASTERDOWN')) and 1 or 0
return replies
`;
