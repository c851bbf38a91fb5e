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
  const change = (sql: string, ...values: unknown[]) => db.prepare(sql).run(values).changes > 0
  return {
    all: () => db.prepare('SELECT * FROM todos ORDER BY id').all() as Todo[],
    add: (title: string) => void change('INSERT INTO todos (title) VALUES (?)', title),
    rename: (id: number, title: string) => change('UPDATE todos SET title = ? WHERE id = ?', title, id),
    setDone: (id: number, done: boolean) => change('UPDATE todos SET done = ? WHERE id = ?', Number(done), id),
    remove: (id: number) => void change('DELETE FROM todos WHERE id = ?', id),
  }
}
