-- Every change to a job is one call of this script, and so is atomic. workers/store.py is its only caller.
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
--   ssr:outcomes          hash    "KIND:STATUS" -> jobs that ended so
--
-- A job's steps are its chunks, numbered from 0, and then one that combines them.

local FORMAT = '1'
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(name, id) return 'ssr:' .. name .. ':' .. id end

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

-- A step counts only while its job is unfinished and is still split by the engine that took the step.
local function current(id, engine)
  local job = load(id)
  if unfinished(job) and job.engine == engine then return job end
end

local function shown(id)
  local job = load(id)
  if not job then return false end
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
  drop_work(id)
  redis.call('UNLINK', key('request', id), 'ssr:step_due')
  redis.call('ZREM', 'ssr:turns', id)
  redis.call('SREM', key('unfinished', job.owner), id)
  redis.call('HSET', key('job', id),
    'status', status, 'finished_at', now, 'expires_at', expires_at, 'done', done)
  if status == 'succeeded' then redis.call('SET', key('result', id), outcome, 'PXAT', expires_at) end
  if status == 'failed' then redis.call('HSET', key('job', id), 'error', outcome) end
  redis.call('PEXPIREAT', key('job', id), expires_at)
  if job.idempotency then redis.call('PEXPIREAT', key('idempotency', job.idempotency), expires_at) end
  redis.call('ZADD', 'ssr:expiring', expires_at, job.owner .. ':' .. id)
  redis.call('HINCRBY', 'ssr:outcomes', job.kind .. ':' .. status, 1)
end

-- The step of this job that needs a worker, if any does.
local function due_step(job)
  local overdue = redis.call('ZRANGEBYSCORE', key('leases', job.id), '-inf', now, 'LIMIT', 0, 1)[1]
  if overdue then return tonumber(overdue) end
  local step, chunks = tonumber(job.next), tonumber(job.chunks)
  -- With the split unknown, this hands out step 0 alone, which every split has as a chunk.
  local to_combine = step == chunks and redis.call('HLEN', key('parts', job.id)) == chunks
  if step < chunks or to_combine then
    redis.call('HSET', key('job', job.id), 'next', step + 1)
    return step
  end
end

-- Parts from two engines must never be combined. So a job waits for a live worker with the engine
-- that split it, and otherwise starts again under this one.
local function adopt(job, engine)
  if job.engine == engine then return true end
  if tonumber(redis.call('ZSCORE', 'ssr:engines', job.engine) or 0) > now then return false end
  drop_work(job.id)
  redis.call('HSET', key('job', job.id), 'engine', engine, 'chunks', 0, 'next', 0)
  job.engine, job.chunks, job.next = engine, 0, 0
  return true
end

local commands = {}

function commands.submit(id, owner, kind, engine, chunks, ttl, most_unfinished, idempotency, digest, request)
  local first = idempotency ~= '' and load(redis.call('GET', key('idempotency', idempotency)) or '')
  if first then
    if first.digest ~= digest then return {'mismatch'} end
    return {'repeated', shown(first.id)}
  end
  if redis.call('SCARD', key('unfinished', owner)) >= tonumber(most_unfinished) then return {'full'} end
  redis.call('SET', key('request', id), request)
  redis.call('HSET', key('job', id), 'format', FORMAT, 'kind', kind, 'owner', owner, 'status', 'queued',
    'created_at', now, 'ttl', ttl, 'engine', engine, 'chunks', chunks, 'next', 0)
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

function commands.list(owner, before, count)
  refuse_on_replica()
  local page = {}
  while #page < tonumber(count) do
    local found = redis.call('ZREVRANGEBYSCORE', key('jobs', owner), '(' .. before, '-inf',
      'WITHSCORES', 'LIMIT', 0, 1)
    if #found == 0 then break end
    before = found[2]
    local job = shown(found[1])
    if job then page[#page + 1] = {before, job} end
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

-- Jobs take turns, a step each. An attempt is counted here, so waiting is never one.
function commands.claim(engine, kinds, lease, most_attempts, exhausted_error)
  redis.call('ZADD', 'ssr:engines', now + lease, engine)
  kinds = cjson.decode(kinds)
  for _, id in ipairs(redis.call('ZRANGE', 'ssr:turns', 0, -1)) do
    local job = load(id)
    local awake = unfinished(job) and tonumber(job.rests_until or 0) <= now
    local step = awake and kinds[job.kind] and adopt(job, engine) and due_step(job)
    if step then
      local excess = redis.call('HINCRBY', key('attempts', id), step, 1) - most_attempts
      if excess > 1 then
        finish(job, 'failed', exhausted_error)
      elseif excess == 1 then
        -- The last lease may have run out because the store was away. Its worker gets one more to say so.
        redis.call('ZADD', key('leases', id), now + lease, step)
      else
        redis.call('ZADD', key('leases', id), now + lease, step)
        redis.call('HSET', key('job', id), 'status', 'running')
        redis.call('HSETNX', key('job', id), 'started_at', now)
        redis.call('DEL', 'ssr:step_due')
        go_to_back(id)
        return {id, job.kind, step}
      end
    end
  end
end

-- Whether the step is still wanted. A lease of 0 gives it up for another try.
function commands.renew(id, engine, step, lease)
  if not current(id, engine) then return 0 end
  if redis.call('HEXISTS', key('parts', id), step) == 1 then
    redis.call('ZREM', key('leases', id), step)
    return 0
  end
  redis.call('ZADD', key('leases', id), 'XX', now + lease, step)
  return 1
end

-- The store failed this step, and the step did not fail. Other jobs go on while its job rests.
function commands.defer(id, engine, step, rest)
  if not current(id, engine) then return end
  redis.call('HDEL', key('attempts', id), step)
  redis.call('ZADD', key('leases', id), 'XX', now, step)
  redis.call('HSET', key('job', id), 'rests_until', now + rest)
end

function commands.save(id, engine, step, chunks, part)
  if not current(id, engine) then return end
  redis.call('HSETNX', key('parts', id), step, part)
  redis.call('HSET', key('job', id), 'chunks', chunks)
  redis.call('ZREM', key('leases', id), step)
  redis.call('HDEL', key('attempts', id), step)
  redis.call('HDEL', key('job', id), 'rests_until')
  redis.call('DEL', 'ssr:step_due')
  -- Only combining is left, and that should not wait a whole round.
  if redis.call('HLEN', key('parts', id)) == tonumber(chunks) then redis.call('ZADD', 'ssr:turns', 0, id) end
end

function commands.finish(id, engine, status, outcome)
  local job = current(id, engine)
  if job then finish(job, status, outcome) end
  return job and 1 or 0
end

-- A worker's sign of life, and the tidying. Returns the number of unfinished jobs.
function commands.sweep(worker, engine, lease)
  for _, name in ipairs({'ssr:workers', 'ssr:engines'}) do redis.call('ZREMRANGEBYSCORE', name, '-inf', now) end
  redis.call('ZADD', 'ssr:workers', now + lease, worker)
  redis.call('ZADD', 'ssr:engines', now + lease, engine)
  for _, entry in ipairs(redis.call('ZRANGEBYSCORE', 'ssr:expiring', '-inf', now, 'LIMIT', 0, 1000)) do
    local owner, id = string.match(entry, '^(.*):(.*)$')
    redis.call('ZREM', key('jobs', owner), id)
    redis.call('ZREM', 'ssr:expiring', entry)
  end
  local jobs = redis.call('ZCARD', 'ssr:turns')
  if jobs > 0 then redis.call('SET', 'ssr:step_due', now + 2 * lease, 'NX') end
  return jobs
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

return commands[ARGV[1]](unpack(ARGV, 2))
