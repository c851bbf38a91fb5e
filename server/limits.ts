/** Sizes are bytes and times are milliseconds. */
export interface Limits {
  /** The text of one form. Files are limited by their schema. */
  formSize: number
  /** Fields in one form. */
  fields: number
  /** Levels in a field's name: `lines[0][qty]` has three. */
  depth: number
  /** One file, where its schema sets no `maxSize`. */
  fileSize: number
  /** Files in one form. */
  files: number
  /** Events a second from one visitor on one node. A burst may be twice this. */
  eventRate: number
  /** How long a page waits for a reply, and a `serial` event for its turn. */
  eventTimeout: number
  /** Sockets on one node. */
  connections: number
  /** Sockets of one visitor on one node. */
  connectionsPerVisitor: number
  /** Unsent data for one socket, past which it is dropped. Also one visitor's socket events that wait for their turn. */
  backlog: number
  /** The memory for pages' last renders on one node, from which their differences are made. */
  renderCache: number
  /** How often a joined page's access is checked again. */
  recheckInterval: number
  /** How often a page with no socket asks for news, at its most eager. 0 turns that off. */
  pollInterval: number
  /** How long `fir.close()` waits for running events. */
  closeTimeout: number
}

/** A program may list every limit that it knows of, so one that a later release adds is optional. */
export type PublicLimits = Omit<Limits, 'renderCache'> & Partial<Pick<Limits, 'renderCache'>>

export const DEFAULT_LIMITS: Readonly<Limits> = {
  formSize: 2 * 1024 * 1024,
  fields: 5000,
  depth: 8,
  fileSize: 10 * 1024 * 1024,
  files: 50,
  eventRate: 200,
  eventTimeout: 30_000,
  connections: 50_000,
  connectionsPerVisitor: 100,
  backlog: 4 * 1024 * 1024,
  renderCache: 64 * 1024 * 1024,
  recheckInterval: 60_000,
  pollInterval: 2000,
  closeTimeout: 10_000,
}

/** A timer with a longer delay fires at once. */
const LONGEST_TIME = 2 ** 31 - 1

export function resolveLimits(given: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULT_LIMITS }
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue
    if (!Object.hasOwn(limits, name)) {
      throw new TypeError(`createFir: there is no limit "${name}". The limits are ${Object.keys(limits).join(', ')}.`)
    }
    const least = name === 'pollInterval' ? 0 : 1
    if (typeof value !== 'number' || !(value >= least)) {
      throw new TypeError(`createFir: limits.${name} must be a number of at least ${least}, not ${String(value)}.`)
    }
    if (/(Timeout|Interval)$/.test(name) && value > LONGEST_TIME) {
      throw new TypeError(`createFir: limits.${name} can be at most ${LONGEST_TIME} ms, which is about 24 days.`)
    }
    limits[name as keyof Limits] = value
  }
  return limits
}
