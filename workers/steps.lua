-- The end of the script that store.lua begins: the workers' commands.

-- How long, in milliseconds, jobs run oldest first after the store was last found full.
local SHORTAGE = 60000

-- A step counts only while its job is unfinished and is still split by the engine that took the step.
local function current(id, engine)
  local job = load(id)
  if unfinished(job) and job.engine == engine then return job end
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

-- The ids of the unfinished jobs, from the oldest.
local function ids_by_age()
  local ids, created = redis.call('ZRANGE', 'ssr:turns', 0, -1), {}
  for _, id in ipairs(ids) do created[id] = tonumber(redis.call('HGET', key('job', id), 'created_at')) or 0 end
  table.sort(ids, function(a, b) return created[a] < created[b] or (created[a] == created[b] and a < b) end)
  return ids
end

-- Whether the job's next step would add to partial results that stay in the store.
local function would_grow(job)
  local chunks = tonumber(job.chunks)
  return chunks ~= 1 and (chunks == 0 or redis.call('HLEN', key('parts', job.id)) < chunks)
end

-- The store is full. The youngest job with partial results gives them up for this older one, and computes
-- them again later. Returns whether one did. A job that has been refused room already may never fit, so it
-- takes only from jobs that are stuck too.
local function make_room(job)
  local is_younger, donor = false, nil
  for _, id in ipairs(ids_by_age()) do
    local other = is_younger and load(id)
    local holds_room = unfinished(other) and would_grow(other) and redis.call('EXISTS', key('parts', id)) == 1
    if holds_room and (other.rests_until or not job.rests_until) then donor = other end
    is_younger = is_younger or id == job.id
  end
  if donor then
    drop_work(donor.id)
    redis.call('HSET', key('job', donor.id), 'next', 0)
    redis.call('HDEL', key('job', donor.id), 'rests_until')
  end
  redis.call('SET', 'ssr:short_of_room', 1, 'PX', SHORTAGE)
  return donor ~= nil
end

-- Jobs take turns, a step each. While the store is short of room, only the oldest job that is not resting may
-- add to its partial results. An attempt is counted here, so waiting is never one.
function commands.claim(engine, kinds, lease, most_attempts, exhausted_error)
  redis.call('ZADD', 'ssr:engines', now + lease, engine)
  kinds = cjson.decode(kinds)
  local short_of_room, room_is_taken = redis.call('EXISTS', 'ssr:short_of_room') == 1, false
  for _, id in ipairs(short_of_room and ids_by_age() or redis.call('ZRANGE', 'ssr:turns', 0, -1)) do
    local job = load(id)
    local awake = unfinished(job) and tonumber(job.rests_until or 0) <= now
    local ready = awake and kinds[job.kind] and adopt(job, engine)
    if ready and short_of_room and would_grow(job) then ready, room_is_taken = not room_is_taken, true end
    local step = ready and due_step(job)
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
function commands.defer(id, engine, step, rest, store_is_full)
  local job = current(id, engine)
  if not job then return end
  redis.call('HDEL', key('attempts', id), step)
  redis.call('ZADD', key('leases', id), 'XX', now, step)
  if store_is_full == '1' and make_room(job) then return end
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
  local probe = redis.pcall('SET', 'ssr:nothing', '', 'XX')
  local store_is_full = type(probe) == 'table' and probe.err and probe.err:find('^OOM')
  for _, name in ipairs({'ssr:workers', 'ssr:engines'}) do redis.call('ZREMRANGEBYSCORE', name, '-inf', now) end
  redis.call('ZADD', 'ssr:workers', now + lease, worker)
  redis.call('ZADD', 'ssr:engines', now + lease, engine)
  for _, entry in ipairs(redis.call('ZRANGEBYSCORE', 'ssr:expiring', '-inf', now, 'LIMIT', 0, 1000)) do
    local owner, id = string.match(entry, '^(.*):(.*)$')
    redis.call('ZREM', key('jobs', owner), id)
    redis.call('ZREM', 'ssr:expiring', entry)
  end
  local jobs = redis.call('ZCARD', 'ssr:turns')
  -- A store that is over its limit takes no message and hands out no step, so no worker can ask for room.
  if jobs > 0 and store_is_full and tonumber(redis.call('GET', 'ssr:step_due') or now) < now then
    make_room({id = ids_by_age()[1]})
  end
  if jobs > 0 then redis.call('SET', 'ssr:step_due', now + 2 * lease, 'NX') end
  return jobs
end

return commands[ARGV[1]](unpack(ARGV, 2))
