import type Database from 'libsql'

const TABLES = `
  CREATE TABLE IF NOT EXISTS helpdesk_users (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, email TEXT NOT NULL UNIQUE COLLATE NOCASE,
    password TEXT NOT NULL, role TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS helpdesk_sessions (
    token TEXT PRIMARY KEY, userId INTEGER NOT NULL REFERENCES helpdesk_users, expires INTEGER NOT NULL);
  CREATE TABLE IF NOT EXISTS helpdesk_tickets (
    id INTEGER PRIMARY KEY, subject TEXT NOT NULL, status TEXT NOT NULL DEFAULT 'open',
    customerId INTEGER NOT NULL REFERENCES helpdesk_users, agentId INTEGER REFERENCES helpdesk_users,
    updated TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')));
  CREATE TABLE IF NOT EXISTS helpdesk_comments (
    id INTEGER PRIMARY KEY, ticketId INTEGER NOT NULL REFERENCES helpdesk_tickets,
    authorId INTEGER NOT NULL REFERENCES helpdesk_users, text TEXT NOT NULL, internal INTEGER NOT NULL,
    created TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')));
  CREATE TABLE IF NOT EXISTS helpdesk_attachments (
    id TEXT PRIMARY KEY, commentId INTEGER NOT NULL REFERENCES helpdesk_comments,
    name TEXT NOT NULL, type TEXT NOT NULL, size INTEGER NOT NULL);
  CREATE INDEX IF NOT EXISTS helpdesk_tickets_by_status ON helpdesk_tickets (status, updated);
  CREATE INDEX IF NOT EXISTS helpdesk_comments_by_ticket ON helpdesk_comments (ticketId);
  CREATE INDEX IF NOT EXISTS helpdesk_attachments_by_comment ON helpdesk_attachments (commentId);`

export function openDatabase(db: Database.Database) {
  db.exec(TABLES)
  const all = <Row>(sql: string, ...values: unknown[]) => db.prepare(sql).all(values) as Row[]
  return {
    all,
    one: <Row>(sql: string, ...values: unknown[]): Row | undefined => all<Row>(sql, ...values)[0],
    /** Returns the id of the row that it inserted. */
    run: (sql: string, ...values: unknown[]) => Number(db.prepare(sql).run(values).lastInsertRowid),
    atomically: <T>(change: () => T): T => db.transaction(change).immediate(),
  }
}

export type Sql = ReturnType<typeof openDatabase>
