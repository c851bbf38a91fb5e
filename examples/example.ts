import type { RequestHandler } from 'express'
import type { Fir } from 'express-fir'
import type Database from 'libsql'

export interface Setting {
  fir: Fir
  /** One SQLite file for all the examples, so that several nodes can share it. */
  db: Database.Database
  /** A folder for whatever else an example stores. */
  dataDir: string
  secret: string
  /** Registers something to do when the server closes. */
  onClose(action: () => unknown): void
}

export interface Example {
  /** Its place on the index page: the simplest first. */
  order: number
  path: string
  title: string
  summary: string
  /** What it returns is mounted at `path`. */
  create(setting: Setting): RequestHandler
}
