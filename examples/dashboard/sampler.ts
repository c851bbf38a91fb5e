import { cpus, freemem, totalmem } from 'node:os'
import type Database from 'libsql'

export interface Sample {
  second: number
  /** Percentages of the whole machine. */
  cpu: number
  memory: number
}

/** Seconds of history. */
export const SPAN = 60

function processorTimes() {
  const times = cpus().map(({ times }) => times)
  const idle = times.reduce((sum, { idle }) => sum + idle, 0)
  return { idle, busy: times.reduce((sum, { user, nice, sys, irq }) => sum + user + nice + sys + irq, 0) }
}

export function sampler(db: Database.Database) {
  db.exec('CREATE TABLE IF NOT EXISTS samples (second INTEGER PRIMARY KEY, cpu REAL NOT NULL, memory REAL NOT NULL)')
  const now = () => Math.floor(Date.now() / 1000)
  let last = { idle: 0, busy: 0 }
  return {
    recent: () => db.prepare('SELECT * FROM samples WHERE second >= ? ORDER BY second').all(now() - SPAN) as Sample[],

    /** False if another node has taken this second's sample already. */
    take(): boolean {
      const times = processorTimes()
      const busy = times.busy - last.busy
      const cpu = (100 * busy) / (busy + times.idle - last.idle || 1)
      const memory = 100 * (1 - freemem() / totalmem())
      last = times
      db.prepare('DELETE FROM samples WHERE second < ?').run(now() - SPAN)
      return db.prepare('INSERT OR IGNORE INTO samples VALUES (?, ?, ?)').run(now(), cpu, memory).changes > 0
    },
  }
}
