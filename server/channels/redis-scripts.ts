// Lua, because each of these must happen in one step.

/** Numbers a message and publishes it. KEYS: clock. ARGV: an unused epoch, '1' to start that epoch, the message. */
export const PUBLISH = `
if ARGV[2] == '1' then redis.call('HSET', KEYS[1], 'epoch', ARGV[1]) else redis.call('HSETNX', KEYS[1], 'epoch', ARGV[1]) end
redis.call('HINCRBY', KEYS[1], 'seq', 1)
local clock = redis.call('HMGET', KEYS[1], 'epoch', 'seq')
redis.call('PUBLISH', KEYS[1], clock[1] .. ' ' .. clock[2] .. ' ' .. ARGV[3])`

/**
 * Notes that a node is alive, and gives the count of nodes that have died since anyone last looked, then the clock.
 * KEYS: nodes, clock. ARGV: the node or '', milliseconds of silence that mean death.
 */
export const HEARTBEAT = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
if ARGV[1] ~= '' then redis.call('ZADD', KEYS[1], now, ARGV[1]) end
local dead = redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now - ARGV[2])
local clock = redis.call('HMGET', KEYS[2], 'epoch', 'seq')
return { dead, clock[1] or '', tonumber(clock[2]) or 0 }`

/**
 * Takes a lock, or asks to be next so that a busy node cannot keep it for ever.
 * KEYS: lock, next. ARGV: holder, lease in milliseconds.
 */
export const ACQUIRE = `
local next = redis.call('GET', KEYS[2])
if next and next ~= ARGV[1] then return 0 end
if redis.call('SET', KEYS[1], ARGV[1], 'NX', 'PX', ARGV[2]) then redis.call('DEL', KEYS[2]) return 1 end
redis.call('SET', KEYS[2], ARGV[1], 'PX', 200)
return 0`

/** Renews a lock that is still ours, or with a lease of 0 releases it. KEYS: lock. ARGV: holder, lease. */
export const LEASE = `
if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end`
