// Lua, because each of these must happen in one step. docs/deployment.md lists their commands, for an ACL.

/** A node that is silent for this long is dead, unless it is still connected. Then it is only busy. */
const DEAD_AFTER = 4000
/** A machine that vanishes leaves its connections open, so no node counts as busy for longer than this. */
const BUSY_FOR = 30_000
/** Longer than a node can be busy, so that a lock is lost only with its node, which starts a new epoch. */
export const LEASE_TIME = BUSY_FOR + 5000

/** Redis does not say which command of a script it refused, so `call` adds that. */
const script = (body: string): string => `
local function call(command, ...)
  local reply = redis.pcall(command, ...)
  if type(reply) == 'table' and reply.err then error({ err = reply.err .. ' (' .. command .. ')' }) end
  return reply
end
local function connected(node) return call('PUBLISH', node, '') > 0 end
${body}`

/**
 * Numbers a message and publishes it. KEYS: clock. ARGV: an unused epoch, '1' to start that epoch, the message.
 * Redis takes nothing back when a script fails. So the first write only proves that we may write, and the clock
 * moves last: other nodes would take a number with no message for a loss.
 */
export const PUBLISH = script(`
local clock = call('HMGET', KEYS[1], 'epoch', 'seq')
local epoch = ARGV[2] ~= '1' and clock[1] or ARGV[1]
local seq = string.format('%d', (clock[2] or 0) + 1)
call('HSET', KEYS[1], 'seq', clock[2] or 0)
call('PUBLISH', KEYS[1], epoch .. ' ' .. seq .. ' ' .. ARGV[3])
call('HSET', KEYS[1], 'epoch', epoch, 'seq', seq)`)

/**
 * Notes that a node is alive, and gives the count of nodes that have died since anyone last looked, then the clock.
 * KEYS: nodes, clock. ARGV: the node or '', what goes before a node's name to make its channel.
 */
export const HEARTBEAT = script(`
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local clock = call('HMGET', KEYS[2], 'epoch', 'seq')
local silent = call('ZRANGEBYSCORE', KEYS[1], 0, now - ${DEAD_AFTER}, 'WITHSCORES')
local dead = 0
for at = 1, #silent, 2 do
  if now - silent[at + 1] > ${BUSY_FOR} or not connected(ARGV[2] .. silent[at]) then
    dead = dead + call('ZREM', KEYS[1], silent[at])
  end
end
if ARGV[1] ~= '' then call('ZADD', KEYS[1], now, ARGV[1]) end
return { dead, clock[1] or '', tonumber(clock[2]) or 0 }`)

/**
 * Takes a lock that is free or whose node is dead, or asks to be next so that a busy node cannot keep it for ever.
 * KEYS: lock, next. ARGV: the holder, which is its node's channel, a space and an id.
 */
export const ACQUIRE = script(`
local next = call('GET', KEYS[2])
if next and next ~= ARGV[1] then return 0 end
local holder = call('GET', KEYS[1])
local node = holder and string.match(holder, '^(.*) ')
if holder and not (node and call('PTTL', KEYS[1]) < ${LEASE_TIME - DEAD_AFTER - 1000} and not connected(node)) then
  call('SET', KEYS[2], ARGV[1], 'PX', 200)
  return 0
end
call('DEL', KEYS[2])
call('SET', KEYS[1], ARGV[1], 'PX', ${LEASE_TIME})
return 1`)

/** Renews a lock that is still ours, or with a lease of 0 releases it. KEYS: lock. ARGV: holder, lease. */
export const LEASE = script(`
if call('GET', KEYS[1]) ~= ARGV[1] then return end
if ARGV[2] == '0' then call('DEL', KEYS[1]) else call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) end`)

/**
 * Nodes that have any secret in common go by one name, so that a rotation never splits them, and claims outlast it.
 * KEYS: one for each of this node's secrets. ARGV: the name to take if none of them has one.
 */
export const AGREE_ON_NAME = script(`
local name = false
for _, key in ipairs(KEYS) do name = call('GET', key) or name end
name = name or ARGV[1]
for _, key in ipairs(KEYS) do call('SET', key, name) end
return name`)

/** KEYS: a text to read and remove. */
export const TAKE = script(`
local text = call('GET', KEYS[1])
call('DEL', KEYS[1])
return text`)
