import type Database from 'libsql'

export interface Todo {
  id: number
  title: string
  done: number
}

export function todoStore(db: Database.Database) {
  db.exec(
    'CREATE TABLE IF NOT EXISTS todos (id INTEGER PRIMARY KEY AUTOINCREMENT, title TEXT NOT NULL, done INTEGER NOT NULL DEFAULT 0)',
  )
  const query = (sql: string, ...values: unknown[]) => db.prepare(sql).all(values) as Todo[]
  return {
    all: () => query('SELECT * FROM todos ORDER BY id'),
    remaining: () => (db.prepare('SELECT count(*) AS n FROM todos WHERE NOT done').get() as { n: number }).n,
    add: (title: string) => query('INSERT INTO todos (title) VALUES (?) RETURNING *', title)[0],
    rename: (id: number, title: string) => query('UPDATE todos SET title = ? WHERE id = ? RETURNING *', title, id)[0],
    setDone: (id: number, done: boolean) =>
      query('UPDATE todos SET done = ? WHERE id = ? RETURNING *', Number(done), id)[0],
    remove: (id: number) => query('DELETE FROM todos WHERE id = ? RETURNING *', id),
  }
}
