-- Every change to a job is one call of this script, and so is atomic. workers/store.py is its only caller.
-- This file has the API's commands on jobs. The script goes on with published.lua, and then steps.lua.
--
-- Format 1. Later releases must read it. Times are milliseconds on the server's clock.
--
--   ssr:job:ID            hash    format, kind, owner, status, created_at, started_at, finished_at,
--                                 expires_at, ttl, error, idempotency, digest; and the split of the work:
--                                 engine, chunks (0 until known), next (the first step never handed
--                                 out), done (the chunks that were in when the job ended), rests_until (from when
--                                 the store refuses a step's work until it takes some)
--   ssr:request:ID        string  the seeded request, until the job ends
--   ssr:parts:ID          hash    chunk -> its part, until the job ends
--   ssr:leases:ID         zset    step -> when its worker is presumed dead
--   ssr:attempts:ID       hash    step -> how often it was handed out
--   ssr:result:ID         string  the result
--   ssr:jobs:OWNER        zset    id -> its place in the owner's list
--   ssr:unfinished:OWNER  set     ids
--   ssr:idempotency:KEY   string  id
--   ssr:turns             zset    unfinished id -> its place in the line for a worker
--   ssr:expiring          zset    "OWNER:ID" -> expires_at
--   ssr:workers           zset    worker -> when it is presumed dead
--   ssr:engines           zset    engine -> when its last worker is presumed dead
--   ssr:step_due          string  when, with no step taken or ended, the queue is presumed stalled
--   ssr:short_of_room     string  set for a while after the store was full; jobs then run oldest first
--   ssr:outcomes          hash    "KIND:STATUS" -> jobs that ended so
--
-- A job's steps are its chunks, numbered from 0, and then one that combines them.
-- A batch's request and result are hashes instead, from each chunk to its piece. See workers/batches.py.

local FORMAT = '1'
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(name, id) return 'ssr:' .. name .. ':' .. id end

-- published.lua defines these.
local has_room, publish

-- A replica would answer from a copy that may be out of date. It refuses this, which changes nothing.
local function refuse_on_replica()
  local reply = redis.pcall('DEL', 'ssr:nothing')
  if type(reply) == 'table' and reply.err:find('^READONLY') then error(reply) end
end

local function load(id)
  local flat = redis.call('HGETALL', key('job', id))
  if #flat == 0 then return nil end
  local job = {id = id}
  for i = 1, #flat, 2 do job[flat[i]] = flat[i + 1] end
  return job
end

local function owned(id, owner)
  local job = load(id)
  if job and job.owner == owner then return job end
end

local function unfinished(job)
  return job and job.format == FORMAT and (job.status == 'queued' or job.status == 'running')
end

local function shown(id)
  local job = load(id)
  if not job then return false end
  job.refusal = nil
  job.done = job.done or redis.call('HLEN', key('parts', id))
  return cjson.encode(job)
end

local function drop_work(id)
  redis.call('UNLINK', key('parts', id), key('leases', id), key('attempts', id))
end

local function go_to_back(id)
  local last = redis.call('ZRANGE', 'ssr:turns', -1, -1, 'WITHSCORES')[2]
  redis.call('ZADD', 'ssr:turns', (last or 0) + 1, id)
end

local function finish(job, status, outcome)
  local id, expires_at = job.id, now + job.ttl
  local done = redis.call('HLEN', key('parts', id))
  -- Freeing memory comes first: a full server allows a script to write only once it has begun to.
  redis.call('UNLINK', key('request', id), 'ssr:step_due')
  if status == 'succeeded' and job.kind == 'batch' then
    redis.call('RENAME', key('parts', id), key('result', id))
    redis.call('PEXPIREAT', key('result', id), expires_at)
  elseif status == 'succeeded' then
    redis.call('SET', key('result', id), outcome, 'PXAT', expires_at)
  end
  if job.publish and status == 'succeeded' then
    publish(job.owner, job.publish, job.submitted_at, outcome)
  elseif job.publish and status == 'failed' then
    publish(job.owner, job.publish, job.submitted_at, job.refusal, outcome)
  end
  drop_work(id)
  redis.call('ZREM', 'ssr:turns', id)
  if redis.call('ZCARD', 'ssr:turns') == 0 then redis.call('DEL', 'ssr:short_of_room') end
  redis.call('SREM', key('unfinished', job.owner), id)
  redis.call('HSET', key('job', id),
    'status', status, 'finished_at', now, 'expires_at', expires_at, 'done', done)
  if status == 'failed' then redis.call('HSET', key('job', id), 'error', outcome) end
  redis.call('PEXPIREAT', key('job', id), expires_at)
  if job.idempotency then redis.call('PEXPIREAT', key('idempotency', job.idempotency), expires_at) end
  redis.call('ZADD', 'ssr:expiring', expires_at, job.owner .. ':' .. id)
  redis.call('HINCRBY', 'ssr:outcomes', job.kind .. ':' .. status, 1)
end

local function set_lines(hash, text)
  local index, start = 0, 1
  while start <= #text do
    local stop = text:find('\n', start, true) or #text + 1
    redis.call('HSET', hash, index, text:sub(start, stop - 1))
    index, start = index + 1, stop + 1
  end
end

local commands = {}

function commands.submit(id, owner, kind, engine, chunks, ttl, most_unfinished, idempotency, digest, request,
    name, age, most_names, refusal)
  local first = idempotency ~= '' and load(redis.call('GET', key('idempotency', idempotency)) or '')
  if first then
    if first.digest ~= digest then return {'mismatch'} end
    return {'repeated', shown(first.id)}
  end
  if redis.call('SCARD', key('unfinished', owner)) >= tonumber(most_unfinished) then return {'full'} end
  if name and not has_room(owner, name, most_names) then return {'no_name'} end
  if kind == 'batch' then
    set_lines(key('request', id), request)
  else
    redis.call('SET', key('request', id), request)
  end
  redis.call('HSET', key('job', id), 'format', FORMAT, 'kind', kind, 'owner', owner, 'status', 'queued',
    'created_at', now, 'ttl', ttl, 'engine', engine, 'chunks', chunks, 'next', 0)
  if name then redis.call('HSET', key('job', id), 'publish', name, 'submitted_at', now - age, 'refusal', refusal) end
  if idempotency ~= '' then
    redis.call('HSET', key('job', id), 'idempotency', idempotency, 'digest', digest)
    redis.call('SET', key('idempotency', idempotency), id)
  end
  local last = redis.call('ZRANGE', key('jobs', owner), -1, -1, 'WITHSCORES')[2]
  redis.call('ZADD', key('jobs', owner), math.max(now, (last or 0) + 1), id)
  redis.call('SADD', key('unfinished', owner), id)
  go_to_back(id)
  return {'created', shown(id)}
end

function commands.read(id, owner)
  refuse_on_replica()
  return owned(id, owner) and shown(id)
end

function commands.list(owner, before, count, statuses, kinds)
  refuse_on_replica()
  local page = {}
  -- A filter is the wanted words, with spaces between them. An empty one lets every job through.
  local function passes(word, filter) return filter == '' or (' ' .. filter .. ' '):find(' ' .. word .. ' ', 1, true) end
  while #page < tonumber(count) do
    local found = redis.call('ZREVRANGEBYSCORE', key('jobs', owner), '(' .. before, '-inf',
      'WITHSCORES', 'LIMIT', 0, 1)
    if #found == 0 then break end
    before = found[2]
    local status, kind = unpack(redis.call('HMGET', key('job', found[1]), 'status', 'kind'))
    if status and passes(status, statuses) and passes(kind, kinds) then page[#page + 1] = {before, shown(found[1])} end
  end
  return page
end

function commands.cancel(id, owner)
  refuse_on_replica()
  local job = owned(id, owner)
  if unfinished(job) then finish(job, 'cancelled') end
  return job and shown(id)
end

function commands.delete(id, owner)
  refuse_on_replica()
  local job = owned(id, owner)
  if not job then return 0 end
  if unfinished(job) then finish(job, 'cancelled') end
  redis.call('UNLINK', key('job', id), key('result', id))
  if job.idempotency then redis.call('UNLINK', key('idempotency', job.idempotency)) end
  redis.call('ZREM', key('jobs', owner), id)
  redis.call('ZREM', 'ssr:expiring', owner .. ':' .. id)
  return 1
end

function commands.census()
  refuse_on_replica()
  local census = {queued = 0, running = 0, chunks = 0, refused = 0,
    workers = redis.call('ZCOUNT', 'ssr:workers', now, '+inf'),
    stalled = tonumber(redis.call('GET', 'ssr:step_due') or now) < now}
  for _, id in ipairs(redis.call('ZRANGE', 'ssr:turns', 0, -1)) do
    local job = load(id)
    if unfinished(job) then
      census[job.status] = census[job.status] + 1
      census.chunks = census.chunks + job.chunks - redis.call('HLEN', key('parts', id))
      if job.rests_until then census.refused = census.refused + 1 end
      -- A long step holds its lease. One that has just run out is about to be taken over.
      if redis.call('ZCOUNT', key('leases', id), now - 2000, '+inf') > 0 then census.stalled = false end
    end
  end
  return {cjson.encode(census), redis.call('HGETALL', 'ssr:outcomes')}
end
