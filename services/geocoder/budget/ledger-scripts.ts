import type { Script } from '../redis/connection.js';

// Redis gets spend as a decimal, so that INCRBYFLOAT works on it; the scripts compute in whole millionths.
// A day's keys outlive its month, because a month's total is the sum of its days.
const COMMON = `
  local KEEP_DAYS, KEEP_BOOKS = 40 * 86400, 3 * 86400
  local function number(key)
    return tonumber(redis.call('GET', key) or 0) or error(key .. ' does not hold a number')
  end
  local function read(at)
    return math.floor(number(KEYS[at]) * 1e6 + 0.5), math.ceil(number(KEYS[at + 1]))
  end
  local function write(at, micros, calls)
    micros, calls = math.max(0, micros), math.max(0, calls)
    local decimal = string.format('%.0f.%06d', math.floor(micros / 1e6), micros % 1e6):gsub('0+$', ''):gsub('%.$', '')
    redis.call('SET', KEYS[at], decimal, 'EX', KEEP_DAYS)
    redis.call('SET', KEYS[at + 1], string.format('%.0f', calls), 'EX', KEEP_DAYS)
    return redis.call('HINCRBY', KEYS[1], 'writes', 1)
  end
  local function pack(micros, calls, rows) return string.format('%.0f %.0f %.0f', micros, calls, rows or 0) end
  local function unpacked(text)
    local micros, calls, rows = string.match(text, '(%S+) (%S+) (%S+)')
    return tonumber(micros), tonumber(calls), tonumber(rows)
  end
  local function now()
    local time = redis.call('TIME')
    return time[1] * 1000 + time[2] / 1000
  end`;

/**
 * Checks the caps, charges, and takes a turn under the rate limit, all at once. The twin of `afford`.
 *
 * KEYS: state, book, then spend and quota for today and for each earlier day of the month that matters.
 * ARGV: epoch, writes seen, rows, calls a row, ms of the rate limit to use, price, four caps, two free tiers, then
 * the id of each such reservation to make.
 */
export const RESERVE: Script = {
  name: 'geostreamReserve',
  lua: `${COMMON}
    local function reserve(id)
      local state = redis.call('HMGET', KEYS[1], 'epoch', 'writes', 'holdUntil', 'nextTurn')
      local writes = tonumber(state[2]) or 0
      if state[1] ~= ARGV[1] or writes < tonumber(ARGV[2]) then return {'stale'} end

      local dayMicros, dayCalls = read(3)
      local earlier = redis.call('HGET', KEYS[2], id)
      if earlier then return {'done', writes, dayMicros, dayCalls, 0, unpacked(earlier)} end

      local capped = ARGV[7] .. ARGV[8] .. ARGV[9] .. ARGV[10] ~= ''
      if capped and state[3] and now() < tonumber(state[3]) then return {'hold'} end

      local monthMicros, monthCalls = dayMicros, dayCalls
      for at = 5, #KEYS, 2 do
        local micros, calls = read(at)
        monthMicros, monthCalls = monthMicros + micros, monthCalls + calls
      end
      local function left(at, used) return math.max(0, (tonumber(ARGV[at]) or math.huge) - used) end
      local perRow, price, SLACK = tonumber(ARGV[4]), tonumber(ARGV[6]), 1e-7
      local free = ARGV[11] .. ARGV[12] ~= '' and math.min(left(11, dayCalls), left(12, monthCalls)) or 0
      local room = math.min(left(8, dayCalls), left(10, monthCalls))
      if price > 0 then
        room = math.min(room, free + (math.min(left(7, dayMicros), left(9, monthMicros)) + SLACK) / price)
      end
      if ARGV[7] == '0' or ARGV[9] == '0' then room = 0 end
      local rows = math.min(tonumber(ARGV[3]), math.floor(room / perRow))
      if rows == 0 then return {'done', writes, dayMicros, dayCalls, 0, 0, 0, 0} end

      local calls = math.ceil(rows * perRow - SLACK)
      local micros = math.floor(math.max(0, rows * perRow - free) * price + 0.5)
      writes = write(3, dayMicros + micros, dayCalls + calls)
      redis.call('HSET', KEYS[2], id, pack(micros, calls, rows))
      redis.call('EXPIRE', KEYS[2], KEEP_BOOKS)

      local wait = 0
      if ARGV[5] ~= '0' then
        local time = now()
        wait = math.max(0, (tonumber(state[4]) or 0) - time)
        redis.call('HSET', KEYS[1], 'nextTurn', string.format('%.3f', time + wait + tonumber(ARGV[5])))
      end
      return {'done', writes, dayMicros + micros, dayCalls + calls, math.ceil(wait), micros, calls, rows}
    end

    local replies = {}
    for at = 13, #ARGV do replies[at - 12] = reserve(ARGV[at]) end
    return replies`,
};

/**
 * Restores what Redis has lost, applies bookings and refunds, and reports totals, overrides and the pause.
 *
 * The state's epoch changes when Redis was flushed or rolled back, which a count of writes shows. `base:DATE` is the
 * part of a day's total that dates from before the loss; each worker raises it to the total that it last saw. So the
 * highest one wins, new spending stays on top, and an operator who lowers a total on purpose is not overruled.
 *
 * KEYS: state, overrides, pauses, then spend and quota for each day, then the books. ARGV: one JSON object.
 */
export const SYNC: Script = {
  name: 'geostreamSync',
  lua: `${COMMON}
    local HOLD_MS = 2000
    local input = cjson.decode(ARGV[1])
    local epoch = redis.call('HGET', KEYS[1], 'epoch')
    if not epoch or (epoch == input.epoch and tonumber(redis.call('HGET', KEYS[1], 'writes')) < input.writes) then
      epoch = input.newEpoch
      redis.call('DEL', KEYS[1])
      redis.call('HSET', KEYS[1], 'epoch', epoch, 'writes', 0)
    end
    redis.call('EXPIRE', KEYS[1], KEEP_DAYS)

    local lost = input.epoch ~= '' and input.epoch ~= epoch
    -- Other workers may have seen more, so capped spending waits until they have had time to say so.
    if lost or input.missedStart then redis.call('HSETNX', KEYS[1], 'holdUntil', string.format('%.0f', now() + HOLD_MS)) end
    for index, day in ipairs(input.days) do
      local at, field = 2 + 2 * index, 'base:' .. day.date
      local micros, calls = read(at)
      redis.call('HSETNX', KEYS[1], field, pack(micros, calls))
      if lost then
        local baseMicros, baseCalls = unpacked(redis.call('HGET', KEYS[1], field))
        local moreMicros, moreCalls = math.max(0, day.micros - baseMicros), math.max(0, day.calls - baseCalls)
        if moreMicros + moreCalls > 0 then
          write(at, micros + moreMicros, calls + moreCalls)
          redis.call('HSET', KEYS[1], field, pack(baseMicros + moreMicros, baseCalls + moreCalls))
        end
      end
    end

    for _, change in ipairs(input.changes) do
      local book, at = KEYS[change.book], change.day
      local earlier = redis.call('HGET', book, change.id)
      local micros, calls = read(at)
      if change.kind == 'refund' then
        local paidMicros, paidCalls = unpacked(earlier or pack(0, 0))
        if paidCalls > 0 then write(at, micros - paidMicros, calls - paidCalls) end
        -- Kept, so that a reservation which timed out and runs late charges nothing.
        redis.call('HSET', book, change.id, pack(0, 0))
      elseif not earlier then
        write(at, micros + change.micros, calls + change.calls)
        redis.call('HSET', book, change.id, pack(change.micros, change.calls, change.rows))
      end
      redis.call('EXPIRE', book, KEEP_BOOKS)
    end
    for _, closed in ipairs(input.closed) do
      for _, id in ipairs(closed.ids) do redis.call('HDEL', KEYS[closed.book], id) end
    end

    local pause = redis.call('HGET', KEYS[3], input.credential) or ''
    if input.pause and input.pause.endsAt > (tonumber(string.match(pause, '%d+')) or 0) then
      pause = string.format('%s %.0f', input.pause.cause, input.pause.endsAt)
      redis.call('HSET', KEYS[3], input.credential, pause)
      redis.call('EXPIRE', KEYS[3], KEEP_DAYS)
    end

    local totals = {}
    for index = 1, #input.days do totals[index] = {read(2 + 2 * index)} end
    return {epoch, tonumber(redis.call('HGET', KEYS[1], 'writes')), totals, redis.call('HGETALL', KEYS[2]), pause}`,
};
