import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Runs a program until it prints `ready`. It does not outlive this process. */
export async function startProgram(command, args, ready, env = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] })
  const kill = () => child.kill('SIGKILL')
  process.once('exit', kill)
  const exited = once(child, 'close').finally(() => process.off('exit', kill))
  let output = ''
  const match = await new Promise((resolve, reject) => {
    const read = (chunk) => {
      output += chunk
      if (ready.test(output)) resolve(ready.exec(output))
    }
    child.stdout.on('data', read)
    child.stderr.on('data', read)
    exited.then(() => reject(new Error(`${command} ended before it was ready:\n${output}`)), reject)
  })
  return {
    match,
    /** Resolves with the exit code and the signal. */
    exited,
    output: () => output,
    signal: (name) => child.kill(name),
    kill() {
      kill()
      return exited
    },
  }
}

/** A real Redis on a free loopback port. It saves nothing, so after `stop()` and `start()` it is empty. */
export async function startRedis(...settings) {
  const port = await freePort()
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', ...settings]
  let server
  const redis = {
    url: `redis://127.0.0.1:${port}`,
    port,
    async start() {
      server = await startProgram('redis-server', args, /Ready to accept connections/)
    },
    stop: () => server.kill(),
    /** Its connections stay open, and nothing answers. */
    freeze: () => server.signal('SIGSTOP'),
    thaw: () => server.signal('SIGCONT'),
  }
  await redis.start()
  return redis
}

/** A Redis that speaks only TLS, as localhost, and asks for a certificate. `tls` has what a client needs. */
export async function startTlsRedis(folder) {
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')]
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost'.split(' ')
  execFileSync('openssl', [...request, '-addext', 'subjectAltName=DNS:localhost', '-keyout', key, '-out', cert], {
    stdio: 'pipe',
  })
  const port = await freePort()
  const files = ['--tls-key-file', key, '--tls-cert-file', cert, '--tls-ca-cert-file', cert]
  const { stop } = await startRedis('--port', '0', '--tls-port', String(port), ...files)
  return { port, stop, tls: { key: readFileSync(key), cert: readFileSync(cert), ca: readFileSync(cert) } }
}
