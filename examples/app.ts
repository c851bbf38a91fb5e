import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import express from 'express'
import { createFir, type FirOptions } from 'express-fir'
import Database from 'libsql'
import { frontendDir } from './apply/frontend.ts'
import type { Example } from './example.ts'

const here = fileURLToPath(new URL('.', import.meta.url))

export interface ExamplesOptions extends Partial<FirOptions> {
  port: number
  secret?: string | undefined
  dataDir?: string
  /** The folder of the one example to serve. */
  only?: string | undefined
}

/** Serves every example on loopback. */
export async function startExamples({ port, dataDir = join(here, '.data'), only, ...options }: ExamplesOptions) {
  mkdirSync(dataDir, { recursive: true })
  const db = new Database(join(dataDir, 'examples.db'))
  db.exec('PRAGMA busy_timeout = 5000; PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON')
  const secret = options.secret ?? storedSecret(dataDir)
  const fir = createFir({ views: [here, frontendDir], assets: join(here, 'public'), ...options, secret })
  const closers: (() => unknown)[] = []

  const examples = await findExamples(only)
  const app = express()
  app.use(fir.middleware())
  app.all('/', fir.route({ view: 'index.njk', onLoad: () => ({ examples }) }))
  for (const example of examples) {
    app.use(example.path, example.create({ fir, db, dataDir, secret, onClose: (action) => closers.push(action) }))
  }

  const server = fir.attach(app.listen(port, '127.0.0.1'))
  await once(server, 'listening')
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close()
      await Promise.all(closers.map((action) => action()))
      await fir.close()
      server.closeAllConnections()
      db.close()
    },
  }
}

/** Each folder here with an `index.ts` is an example. */
async function findExamples(only: string | undefined): Promise<Example[]> {
  const files = (only ? [only] : readdirSync(here)).map((folder) => join(here, folder, 'index.ts')).filter(existsSync)
  const modules: { example: Example }[] = await Promise.all(files.map((file) => import(pathToFileURL(file).href)))
  return modules.map(({ example }) => example).sort((a, b) => a.order - b.order)
}

/** Kept beside the data, so that logins outlast a restart. */
function storedSecret(dataDir: string): string {
  const file = join(dataDir, 'secret')
  if (!existsSync(file)) writeFileSync(file, randomBytes(32).toString('base64'), { mode: 0o600 })
  return readFileSync(file, 'utf8')
}
