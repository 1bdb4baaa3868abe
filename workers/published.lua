-- Published results: the latest result of a check, kept under a name. This follows store.lua in one script.
--
-- Format 1. Later releases must read it.
--
--   ssr:check:OWNER:NAME      hash    format, submitted_at, verdict, result (JSON), and error if a job failed
--   ssr:checks:OWNER          set     names
--   ssr:forgotten:OWNER:NAME  string  when the name was deleted, for as long as a job is kept
--
-- A job that publishes has these further fields: publish (the name), submitted_at, and refusal, which is the
-- result to publish if the job fails.

local CHECK_FORMAT = '1'

-- Whether the owner may publish under this name. Names that unfinished jobs will publish count as taken.
function has_room(owner, name, most_names)
  local names = key('checks', owner)
  if redis.call('SISMEMBER', names, name) == 1 then return true end
  local count, promised = redis.call('SCARD', names), {}
  for _, id in ipairs(redis.call('SMEMBERS', key('unfinished', owner))) do
    local other = redis.call('HGET', key('job', id), 'publish')
    if other and not promised[other] and redis.call('SISMEMBER', names, other) == 0 then
      promised[other], count = true, count + 1
    end
  end
  return promised[name] or count < tonumber(most_names)
end

-- Keeps the result, unless a later submission or deletion has got there first.
function publish(owner, name, submitted_at, result, error)
  local check, forgotten = key('check', owner .. ':' .. name), key('forgotten', owner .. ':' .. name)
  local latest = tonumber(redis.call('HGET', check, 'submitted_at') or redis.call('GET', forgotten) or 0)
  -- A time in the future means that the clock has been set back, and must not keep an old result alive.
  if tonumber(submitted_at) < latest and latest <= now then return end
  -- Freeing memory comes first, so that even a full server replaces an old result.
  if redis.call('EXISTS', check) == 1 then redis.call('UNLINK', check) end
  redis.call('HSET', check, 'format', CHECK_FORMAT, 'submitted_at', submitted_at,
    'verdict', result:match('^{"verdict":"([%a_]+)"'), 'result', result)
  if error then redis.call('HSET', check, 'error', error) end
  redis.call('SADD', key('checks', owner), name)
  redis.call('DEL', forgotten)
end

-- `age` is how long ago the API received the request. So all submissions are timed by this one clock.
function commands.publish(owner, name, age, most_names, result)
  if not has_room(owner, name, most_names) then return false end
  publish(owner, name, now - age, result)
  return now - age
end

function commands.read_published(owner, name)
  refuse_on_replica()
  return redis.call('HMGET', key('check', owner .. ':' .. name), 'format', 'submitted_at', 'result', 'error')
end

function commands.list_published(owner)
  refuse_on_replica()
  local listed = {}
  for _, name in ipairs(redis.call('SMEMBERS', key('checks', owner))) do
    local fields = redis.call('HMGET', key('check', owner .. ':' .. name), 'submitted_at', 'verdict')
    listed[#listed + 1] = {name, fields[1], fields[2]}
  end
  return listed
end

function commands.forget_published(owner, name, ttl)
  refuse_on_replica()
  if redis.call('SREM', key('checks', owner), name) == 0 then return 0 end
  redis.call('UNLINK', key('check', owner .. ':' .. name))
  redis.call('SET', key('forgotten', owner .. ':' .. name), now, 'PX', ttl)
  return 1
end

