// The examples on two nodes, each a process of its own. They share a database file, a secret and a Redis.

import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { fileURLToPath } from 'node:url'

const children: ChildProcess[] = []

/** The nodes first, so that they can say goodbye to Redis. */
async function stop(): Promise<void> {
  for (const child of children.splice(0).reverse()) if (child.kill()) await once(child, 'exit')
}

/** Resolves with what the program prints to say that it is ready. */
function start(command: string, args: string[], ready: RegExp, env = {}): Promise<string> {
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'inherit'] })
  if (child.pid) children.push(child)
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error(`${command} stopped before it was ready.`)))
    child.stdout.on('data', (chunk) => {
      const [line] = ready.exec(String(chunk)) ?? []
      if (line) resolve(line)
    })
  })
}

async function startRedis(): Promise<string> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  await start('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', ''], /Ready to accept/).catch(
    () => {
      throw new Error('Redis did not start. Install redis-server, or set REDIS_URL to one that is running.')
    },
  )
  return `redis://127.0.0.1:${port}`
}

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, stop)

try {
  const REDIS_URL = process.env.REDIS_URL || (await startRedis())
  const first = Number(process.env.PORT ?? 3000)
  const args = ['--import', 'tsx', fileURLToPath(new URL('server.ts', import.meta.url))]
  const urls: string[] = []
  // One after the other, since the first creates the database and the secret.
  for (const PORT of [first, first && first + 1]) {
    urls.push(await start(process.execPath, args, /http:\S+/, { PORT, REDIS_URL }))
  }
  console.log(`Two nodes are at ${urls.join(' and ')}\nOpen the same example on each, and change it on one.`)
} catch (error) {
  console.error((error as Error).message)
  process.exitCode = 1
  await stop()
}
