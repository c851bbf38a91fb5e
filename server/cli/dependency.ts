// How a new app gets the same express-fir as the one that is running, which may be on no registry.

import { cpSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve, sep } from 'node:path'
import { PACKAGE_ROOT } from '../package-root.ts'

type Versions = Record<string, string>

interface Manifest {
  version: string
  files: string[]
  scripts?: Versions
  dependencies?: Versions
  devDependencies?: Versions
}

export interface Dependency {
  /** For the new app's package.json. */
  spec: string
  /** npm would link a folder, which would then use its own Express and TypeBox and not the app's. */
  isFolder?: boolean
}

export const VENDOR = 'vendor/express-fir'

const readManifest = (folder: string): Manifest => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

export const ownManifest = (): Manifest => readManifest(PACKAGE_ROOT)

/** `undefined` if nothing says where this copy came from, as after a global install, or if that is gone. */
export function findDependency(root = PACKAGE_ROOT): Dependency | undefined {
  const [project = '', installedAs] = root.split(`${sep}node_modules${sep}`)
  if (installedAs === undefined) return { spec: `file:${root}`, isFolder: true }
  const manifest = existsSync(join(project, 'package.json')) ? readManifest(project) : undefined
  const spec = manifest?.dependencies?.['express-fir'] ?? manifest?.devDependencies?.['express-fir']
  if (spec === undefined || /^(workspace|catalog):/.test(spec)) return undefined
  if (!/^(file:|link:|\.|~?\/)/.test(spec)) return { spec }
  const path = resolve(project, spec.replace(/^(file|link):(\/\/(?=\/))?/, '').replace(/^~(?=\/)/, homedir()))
  return existsSync(path) ? { spec: `file:${path}`, isFolder: statSync(path).isDirectory() } : undefined
}

/** Copies this package into the app. It is built already, so its scripts and their tools stay behind. */
export function vendor(app: string): void {
  const { scripts: _scripts, devDependencies: _tools, ...manifest } = ownManifest()
  for (const name of [...manifest.files, 'LICENSE'].filter((entry) => !entry.startsWith('!'))) {
    cpSync(join(PACKAGE_ROOT, name), join(app, VENDOR, name), { recursive: true })
  }
  writeFileSync(join(app, VENDOR, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
}
