import type Database from 'libsql'

export interface Choice {
  label: string
  votes: number
}

export type PollStore = ReturnType<typeof pollStore>

export function pollStore(db: Database.Database) {
  db.exec(`
    CREATE TABLE IF NOT EXISTS poll_choices (poll TEXT, label TEXT COLLATE NOCASE, PRIMARY KEY (poll, label));
    CREATE TABLE IF NOT EXISTS poll_votes (poll TEXT, visitor TEXT, label TEXT, PRIMARY KEY (poll, visitor))`)
  const choices = db.prepare(`
    SELECT label, (SELECT count(*) FROM poll_votes v WHERE v.poll = c.poll AND v.label = c.label) AS votes
    FROM poll_choices c WHERE poll = ? ORDER BY rowid`)
  const add = db.prepare('INSERT OR IGNORE INTO poll_choices VALUES (?, ?)')
  const vote = db.prepare(
    'INSERT OR REPLACE INTO poll_votes SELECT poll, ?, label FROM poll_choices WHERE poll = ? AND label = ?',
  )
  return {
    choices: (poll: string) => choices.all(poll) as Choice[],
    /** False if the poll has it already. */
    add: (poll: string, label: string) => add.run(poll, label).changes > 0,
    /** Takes the place of the visitor's earlier vote. False if there is no such choice. */
    vote: (poll: string, visitor: string, label: string) => vote.run(visitor, poll, label).changes > 0,
  }
}
