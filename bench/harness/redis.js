import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { Redis } from 'ioredis'
import { stopProcess } from './child.js'

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  return port
}

/** A Redis of the run's own, which saves nothing. */
export async function startRedis() {
  const port = await freePort()
  const url = `redis://127.0.0.1:${port}`
  const flags = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', tmpdir()]
  const child = spawn('redis-server', flags, { stdio: 'ignore' })
  await once(child, 'spawn').catch((cause) => {
    throw new Error('The redis part needs redis-server. Run: node scripts/install-test-tools.js', { cause })
  })
  process.once('exit', () => child.kill('SIGKILL'))
  // Its first attempts may come before Redis listens. A command fails if the later ones do too.
  const client = new Redis(url).on('error', () => {})
  const info = async (section, field) => new RegExp(`^${field}:(.*)`, 'm').exec(await client.info(section))[1]
  return {
    url,
    version: await info('server', 'redis_version'),
    cpu: async () => 1e6 * (Number(await info('cpu', 'used_cpu_sys')) + Number(await info('cpu', 'used_cpu_user'))),
    stop() {
      client.disconnect()
      return stopProcess(child)
    },
  }
}
