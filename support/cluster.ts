import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import Database from 'libsql'
import { freePort, startProgram, startRedis } from './redis.ts'

const PROGRAM = join(import.meta.dirname, 'list-node.ts')

/** Processes that serve the list of `list-node.ts` from one database. More than one get a Redis. */
export async function startCluster(size, cleanUp, shared = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fir-cluster-'))
  const DATABASE = join(folder, 'list.db')
  const db = new Database(DATABASE)
  db.exec(`PRAGMA journal_mode = WAL; PRAGMA busy_timeout = 20000;
    CREATE TABLE items (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, votes INTEGER DEFAULT 0);
    CREATE TABLE runs (run TEXT, event TEXT)`)
  cleanUp(() => {
    db.close()
    rmSync(folder, { recursive: true })
  })
  const redis = size > 1 ? await startRedis() : undefined
  if (redis) cleanUp(redis.stop)

  async function run(env) {
    const settings = { DATABASE, REDIS_URL: redis?.url ?? '', ...shared, ...env }
    const program = await startProgram(process.execPath, ['--import', 'tsx', PROGRAM], /Ready/, settings)
    cleanUp(program.kill)
    return program
  }

  async function startNode() {
    const port = await freePort()
    const start = async () => Object.assign(node, await run({ PORT: String(port) }))
    const node = { port, url: `http://127.0.0.1:${port}`, start }
    return start()
  }

  return {
    redis,
    nodes: await Promise.all(Array.from({ length: size }, startNode)),
    /** The `run` of each event that reached its handler. */
    runs: () => db.prepare('SELECT run FROM runs').pluck().all(),
    /** Resolves with the worker's exit code and signal. */
    work: async (job) => (await run({ JOB: job })).exited,
  }
}

/** What a node says of its link to Redis. */
export const redisState = async ({ url }) => (await (await fetch(`${url}/ready`)).json()).redis
