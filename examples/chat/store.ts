import type Database from 'libsql'

export interface Message {
  id: number
  author: string
  text: string
}

/** A room shows this many. Older ones are deleted. */
const KEPT = 100

export function chatStore(db: Database.Database) {
  db.exec(`CREATE TABLE IF NOT EXISTS chat_messages
    (id INTEGER PRIMARY KEY AUTOINCREMENT, room TEXT NOT NULL, author TEXT NOT NULL, text TEXT NOT NULL)`)
  const query = (sql: string, ...values: unknown[]) => db.prepare(sql).all(values) as Message[]
  return {
    messages: (room: string) => query('SELECT * FROM chat_messages WHERE room = ? ORDER BY id', room),
    add: (room: string, author: string, text: string) =>
      query('INSERT INTO chat_messages (room, author, text) VALUES (?, ?, ?) RETURNING *', room, author, text)[0],
    /** Deletes a room's oldest message if it has too many, and returns it. */
    trim: (room: string) =>
      query(
        `DELETE FROM chat_messages WHERE id =
          (SELECT id FROM chat_messages WHERE room = ? ORDER BY id DESC LIMIT 1 OFFSET ${KEPT}) RETURNING *`,
        room,
      )[0],
  }
}
