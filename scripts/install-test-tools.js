// The tests skip nothing, so they need real browsers and servers. This installs what is missing for `npm test`, or
// with the argument `browsers` or `nodes`, for `npm run test:browsers` or `npm run test:nodes`.
import { spawnSync } from 'node:child_process'
import { accessSync, constants, existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { delimiter, dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const require = createRequire(import.meta.url)
const DOWNLOAD_LIMIT_MS = 5 * 60_000

/** @returns {string | undefined} Chromium's path, or undefined to let Playwright use its own. */
export function findChromium() {
  const chosen = process.env.CHROMIUM_PATH
  if (chosen && !isProgram(chosen))
    throw new Error(`CHROMIUM_PATH is ${chosen}, which is not a program. Fix or unset it.`)
  return chosen || ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'].map(onPath).find(Boolean)
}

/** As `findChromium`, but with no windows if it can be: they take most of the CPU of a short test. */
export function findHeadlessChromium() {
  return (!process.env.CHROMIUM_PATH && onPath('chromium-headless-shell')) || findChromium()
}

export const findFirefox = () => onPath('firefox-esr') ?? onPath('firefox')

/** Debian keeps it off the PATH of all but root. */
export const findNginx = () => onPath('nginx') ?? programIn('/usr/sbin', 'nginx')

/** @returns {string | undefined} The folder that holds PostgreSQL's `initdb` and `postgres`. */
export function findPostgres() {
  const linked = onPath('initdb')
  // Debian and Homebrew keep the server's programs off the PATH, in a folder for each version.
  const folders = [
    ...(linked ? [dirname(realpathSync(linked))] : []),
    ...versionsIn('/usr/lib/postgresql', /^\d/),
    ...versionsIn('/usr', /^pgsql-/),
    ...versionsIn('/opt/homebrew/opt', /^postgresql/),
    ...versionsIn('/usr/local/opt', /^postgresql/),
  ]
  return folders.find((folder) => ['initdb', 'postgres'].every((name) => programIn(folder, name)))
}

function versionsIn(parent, pattern) {
  const names = existsSync(parent) ? readdirSync(parent).filter((name) => pattern.test(name)) : []
  return names.sort((a, b) => b.localeCompare(a, 'en', { numeric: true })).map((name) => join(parent, name, 'bin'))
}

function isProgram(path) {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

function programIn(folder, name) {
  return [join(folder, name), join(folder, `${name}.exe`)].find(isProgram)
}

function onPath(name) {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  return folders.map((folder) => programIn(folder, name)).find(Boolean)
}

function hasChromium() {
  return Boolean(findChromium()) || existsSync(require('@playwright/test').chromium.executablePath())
}

const isDebian = () => existsSync('/etc/os-release') && /^ID=debian$/m.test(readFileSync('/etc/os-release', 'utf8'))

/** For each command, Debian's packages and how to tell that each is there. */
const TOOLS = {
  test: {
    chromium: hasChromium,
    // The tests pass without it, in several times as long, so it is asked for only where it can be had.
    'chromium-headless-shell': () => process.env.CHROMIUM_PATH || !isDebian() || onPath('chromium-headless-shell'),
    'redis-server': () => onPath('redis-server'),
    postgresql: findPostgres,
    'nginx-light': findNginx,
    openssl: () => onPath('openssl'),
    git: () => onPath('git'),
  },
  browsers: {
    'firefox-esr': findFirefox,
    'webkit2gtk-driver': () => onPath('WebKitWebDriver'),
    xvfb: () => onPath('Xvfb'),
    'redis-server': () => onPath('redis-server'),
  },
  nodes: {
    // Node 26 is linked against it.
    libatomic1: () => !onPath('dpkg') || spawnSync('dpkg', ['--status', 'libatomic1']).status === 0,
  },
}

function aptGet(...args) {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args]
  if (process.getuid?.() !== 0) command.unshift('sudo')
  return spawnSync(command[0], command.slice(1), { stdio: 'inherit' }).status === 0
}

const aptInstall = (...names) => aptGet('install', '--yes', '--no-install-recommends', ...names)

function install(command = 'test') {
  const tools = TOOLS[command]
  if (!tools) throw new Error(`There are no tools for "${command}". Name one of ${Object.keys(TOOLS).join(', ')}.`)
  const missing = () => Object.keys(tools).filter((name) => !tools[name]())
  const wanted = missing()
  if (wanted.length === 0) return

  console.log(`Installing what the tests need: ${wanted.join(', ')}`)
  if (onPath('apt-get')) {
    aptGet('update')
    // A package that this distribution lacks must not hold back the others.
    if (!aptInstall(...wanted)) for (const name of wanted) aptInstall(name)
  } else if (wanted.includes('chromium')) {
    const args = [require.resolve('@playwright/test/cli'), 'install', 'chromium']
    spawnSync(process.execPath, args, { stdio: 'inherit', timeout: DOWNLOAD_LIMIT_MS })
  }

  const left = missing()
  if (left.length === 0) return
  throw new Error(
    `The tests need ${left.join(', ')}, which could not be installed. Install with your package manager, ` +
      'so that the programs are on the PATH. For Chromium, CHROMIUM_PATH may name the program instead.',
  )
}

if (
  process.argv[1] &&
  existsSync(process.argv[1]) &&
  realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)
) {
  try {
    install(process.argv[2])
  } catch (error) {
    console.error(error.message)
    process.exitCode = 1
  }
}
