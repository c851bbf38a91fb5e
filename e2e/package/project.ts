// A user's project, outside the checkout.

import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url))
export const read = (name) => readFileSync(join(CHECKOUT, name), 'utf8')

const { devDependencies, peerDependenciesMeta } = JSON.parse(read('package.json'))

/** At the versions that the checkout has, which npm has cached. */
export const tested = (...names) => names.map((name) => `${name}@${devDependencies[name]}`)

/** Without what `npm test` and Playwright set, and without the checkout's tools on the PATH. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(NODE_OPTIONS|NODE_ENV|FORCE_COLOR|npm_(package|lifecycle|config_local_prefix))/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(':'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  NO_COLOR: '1',
}

export class Project {
  constructor(folder) {
    this.folder = folder
    mkdirSync(folder, { recursive: true })
  }

  path(name) {
    return join(this.folder, name)
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8')
  }

  write(files) {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true })
      writeFileSync(this.path(name), text)
    }
    return this
  }

  remove() {
    rmSync(this.folder, { recursive: true, force: true })
  }

  /** A folder in it, which uses what is installed above. */
  within(name) {
    return new Project(this.path(name))
  }

  /** Resolves with what it printed, and rejects with that if it fails. */
  run(command, ...args) {
    return new Promise((resolve, reject) => {
      execFile(command, args, { cwd: this.folder, env }, (error, stdout) =>
        error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
      )
    })
  }

  /** Runs a program that is installed here or above. */
  tool(...args) {
    return this.run('npx', '--no', '--', ...args)
  }

  /**
   * Starts from the checkout's lock, of which npm keeps what this project needs. Then `npm ci` has cached all that
   * an install reads, where choosing versions would fetch the whole history of each package.
   */
  withTestedVersions() {
    const { lockfileVersion, packages } = JSON.parse(read('package-lock.json'))
    // npm would keep an optional peer that it found there.
    for (const name of Object.keys(peerDependenciesMeta))
      if (peerDependenciesMeta[name].optional) delete packages[`node_modules/${name}`]
    return this.write({ 'package-lock.json': JSON.stringify({ lockfileVersion, packages: { ...packages, '': {} } }) })
  }

  install(...packages) {
    return this.withTestedVersions().installNewest(...packages)
  }

  async installNewest(...packages) {
    this.write({ 'package.json': '{ "private": true, "type": "module" }' })
    await this.run('npm', 'install', ...packages)
    return this
  }

  /** Starts a server, and resolves with the address that it prints. */
  async serve(cleanUp, command, ...args) {
    const options = { cwd: this.folder, env: { ...env, PORT: await freePort() }, detached: true }
    const child = spawn(command, args, options)
    const closed = once(child, 'close')
    cleanUp(async () => {
      // Its own group, since npm and tsx put processes in between.
      if (child.exitCode === null) process.kill(-child.pid, 'SIGTERM')
      await closed
    })
    let output = ''
    return new Promise((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr]) {
        stream.on('data', (chunk) => {
          output += chunk
          const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(output) ?? []
          if (url) resolve(url)
        })
      }
      closed.then(() => reject(new Error(`It ended with no address:\n${output}`)), reject)
    })
  }
}

export const temporaryProject = () => new Project(realpathSync(mkdtempSync(join(tmpdir(), 'fir-package-'))))

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return String(port)
}

function copyWithout(names, folder) {
  const unwanted = ['node_modules', 'test-results', '.git', '.data', ...names]
  cpSync(CHECKOUT, folder, { recursive: true, filter: (path) => !unwanted.includes(basename(path)) })
  return new Project(folder)
}

const lendTools = (copy) => symlinkSync(join(CHECKOUT, 'node_modules'), copy.path('node_modules'))

/** Packs what is built into `root`. It packs a copy, since npm 10 builds anew even so, and other tests read `dist/`. */
export async function packBuilt(root) {
  const copy = copyWithout([], root.path('built'))
  lendTools(copy)
  const [packed] = JSON.parse(
    await copy.run('npm', 'pack', '--ignore-scripts', '--json', '--pack-destination', root.folder),
  )
  return packed
}

/** A git repository of the sources, with nothing built. */
export async function copyOfCheckout(folder) {
  const copy = copyWithout(['dist'], folder)
  await copy.run('git', 'init')
  await copy.run('git', 'add', '.')
  const author = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false']
  await copy.run('git', ...author.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '--message', 'Sources')
  lendTools(copy)
  return copy
}

/** The files in some Markdown: each code block that follows a line such as "`app.ts`:". */
export const filesIn = (markdown) =>
  Object.fromEntries([...markdown.matchAll(/^`(\S+)`:\n\n```\w+\n(.*?)^```$/gms)].map(([, name, code]) => [name, code]))
