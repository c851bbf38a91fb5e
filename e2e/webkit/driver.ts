// WebKitGTK on a virtual screen, by plain WebDriver. Playwright can drive only a WebKit of its own making.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from '@playwright/test'
import { freePort, startProgram } from '../../support/redis.ts'

/** No proxy lookup, network monitor, desktop bus or GPU. */
const SETTINGS = {
  GIO_USE_PROXY_RESOLVER: 'dummy',
  GIO_USE_NETWORK_MONITOR: 'base',
  GSETTINGS_BACKEND: 'memory',
  NO_AT_BRIDGE: '1',
  WEBKIT_DISABLE_COMPOSITING_MODE: '1',
  WEBKIT_DISABLE_DMABUF_RENDERER: '1',
}

const CAPABILITIES = {
  // Otherwise a click would not return while a test holds back the page that it leads to.
  pageLoadStrategy: 'none',
  'webkitgtk:browserOptions': { args: ['--automation', '--enable-dns-prefetching=false'] },
}

export async function startWebKit() {
  const home = mkdtempSync(join(tmpdir(), 'fir-webkit-'))
  const screenArgs = ['-displayfd', '1', '-screen', '0', '1280x900x24', '-nolisten', 'tcp']
  const screen = await startProgram('Xvfb', screenArgs, /^(\d+)\n/m)
  const port = await freePort()
  const env = { ...process.env, ...SETTINGS, HOME: home, DISPLAY: `:${screen.match[1]}` }
  // A group of its own, so that the browser's processes end with it.
  const driver = spawn('WebKitWebDriver', ['--host=127.0.0.1', `--port=${port}`], {
    env,
    stdio: 'ignore',
    detached: true,
  })
  const exited = once(driver, 'exit')
  await once(driver, 'spawn')
  const kill = () => driver.exitCode === null && process.kill(-driver.pid, 'SIGKILL')
  process.once('exit', kill)

  async function send(method, path, body?) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(body) })
    const { value } = await response.json()
    if (!response.ok) throw new Error(`${method} ${path}: ${value.error}. ${value.message}`)
    return value
  }

  await expect(() => send('GET', '/status')).toPass({ timeout: 60_000 })
  const { sessionId } = await send('POST', '/session', { capabilities: { alwaysMatch: CAPABILITIES } })
  return {
    command: (method, path, body?) => send(method, `/session/${sessionId}${path}`, body),
    async stop() {
      process.off('exit', kill)
      kill()
      await exited
      // Asked politely, it takes its lock file with it.
      screen.signal('SIGTERM')
      await screen.exited
      rmSync(home, { recursive: true, force: true, maxRetries: 5 })
    },
  }
}
