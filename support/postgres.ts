import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { chown, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { type AddressInfo, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import pg from 'pg'
import { findPostgres } from '../scripts/install-test-tools.js'

export interface Postgres {
  /** For `DATABASE_URL`. It holds a password, which the server checks. */
  url: string
  /** Runs SQL on a connection of its own, and returns the rows where it is a single statement. */
  query(sql: string): Promise<Record<string, unknown>[]>
  stop(): Promise<void>
}

/** Starts an empty PostgreSQL on a free loopback port. `stop` ends it and deletes its data. */
export async function startPostgres(): Promise<Postgres> {
  const programs = findPostgres()
  if (!programs) throw new Error('PostgreSQL is not installed. Run: node scripts/install-test-tools.js')

  const folder = await mkdtemp(join(tmpdir(), 'fir-postgres-'))
  const data = join(folder, 'data')
  const passwordFile = join(folder, 'password')
  const password = randomUUID()
  const user = unprivilegedUser()
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: 'C' } }
  let server: ChildProcess | undefined
  const kill = () => server?.kill('SIGQUIT')
  const stop = async () => {
    process.off('exit', kill)
    if (server?.exitCode === null && server.signalCode === null && kill()) await once(server, 'exit')
    await rm(folder, { recursive: true, force: true })
  }

  try {
    await writeFile(passwordFile, password)
    if (user) for (const path of [folder, passwordFile]) await chown(path, user.uid, user.gid)
    const setup = ['-D', data, '-U', 'fir', '-A', 'scram-sha-256', '--pwfile', passwordFile, '-E', 'UTF8', '--no-sync']
    await promisify(execFile)(join(programs, 'initdb'), setup, options)

    const port = await freePort()
    const settings = ['-D', data, '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F', '-c', 'timezone=UTC']
    server = spawn(join(programs, 'postgres'), settings, { ...options, stdio: ['ignore', 'ignore', 'pipe'] })
    process.on('exit', kill)
    await ready(server)

    const url = `postgres://fir:${password}@127.0.0.1:${port}/postgres`
    return { url, stop, query: (sql) => query(url, sql) }
  } catch (error) {
    await stop()
    throw error
  }
}

/** PostgreSQL refuses to run as root. */
function unprivilegedUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined
  const id = (flag: string, name: string) => Number(execFileSync('id', [flag, name], { stdio: 'pipe' }))
  const user = (name: string) => ({ uid: id('-u', name), gid: id('-g', name) })
  try {
    return user('postgres')
  } catch {
    return user('nobody')
  }
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  return port
}

function ready(server: ChildProcess): Promise<void> {
  return new Promise((resolve, reject) => {
    let log = ''
    server.stderr?.on('data', (chunk) => {
      log = (log + chunk).slice(-4000)
      if (log.includes('ready to accept connections')) resolve()
    })
    server.on('error', reject).on('close', () => reject(new Error(`PostgreSQL did not start:\n${log}`)))
  })
}

async function query(url: string, sql: string): Promise<Record<string, unknown>[]> {
  const client = new pg.Client(url)
  await client.connect()
  try {
    return (await client.query(sql)).rows ?? []
  } finally {
    await client.end()
  }
}
