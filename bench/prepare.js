import { execSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

const BENCH = import.meta.dirname
const ROOT = join(BENCH, '..')

const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

/** Their output goes to stderr, which leaves stdout to the figures. */
const run = (command, cwd) => execSync(command, { cwd, stdio: ['ignore', 2, 2], timeout: 300_000 })

export function installedVersion(name) {
  const folder = [BENCH, ROOT].map((base) => join(base, 'node_modules', name)).find(existsSync)
  return folder && manifestIn(folder).version
}

export function installPeers() {
  const peers = Object.entries(manifestIn(BENCH).dependencies)
  if (peers.every(([name, version]) => installedVersion(name) === version)) return
  run('npm ci --ignore-scripts --no-audit --no-fund', BENCH)
}

export function build() {
  run('node scripts/bundle-server.js && node scripts/bundle.js', ROOT)
}
