import { randomBytes, scrypt } from 'node:crypto'
import { promisify } from 'node:util'
import type Database from 'libsql'

interface Member {
  username: string
  password: string
  profile: object
  picture: Buffer | undefined
}

export function memberStore(db: Database.Database) {
  db.exec(`
    CREATE TABLE IF NOT EXISTS members (username TEXT PRIMARY KEY COLLATE NOCASE, salt, hash, profile, picture);
    INSERT OR IGNORE INTO members (username) VALUES ('admin')`)
  const insert = db.prepare('INSERT OR IGNORE INTO members VALUES (?, ?, ?, ?, ?)')
  return {
    /** False if the name is taken. */
    async add({ username, password, profile, picture }: Member): Promise<boolean> {
      const salt = randomBytes(16)
      const hash = await promisify(scrypt)(password, salt, 32)
      return insert.run([username, salt, hash, JSON.stringify(profile), picture ?? null]).changes > 0
    },
  }
}
