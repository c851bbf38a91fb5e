import { broadcast } from './broadcast.js'
import { bundle } from './bundle.js'
import { join, reconnect } from './connections.js'
import { change, viewers } from './differences.js'
import { event } from './event.js'
import { heap } from './heap.js'
import { importing } from './import.js'
import { soak, upload } from './memory.js'
import { page } from './page.js'
import { redis } from './redis.js'
import { row } from './row.js'
import { views } from './views.js'

/** Each takes the run's options, and returns `{ tables, targets, headline?, versions? }`. */
export const PARTS = {
  change,
  viewers,
  event,
  row,
  broadcast,
  heap,
  page,
  join,
  reconnect,
  redis,
  upload,
  soak,
  // Playwright is slow to import, and most runs have no use for it.
  browser: async (run) => (await import('./browser.js')).browser(run),
  views,
  import: importing,
  bundle,
}

export const HEADLINES = ['event', 'row', 'broadcast', 'heap']

/** The parts of a quick run, and of the line of ratios. */
export const MAIN = [...HEADLINES, 'change', 'viewers']
