import { lstatSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { PACKAGE_ROOT } from '../package-root.ts'
import { type Command, readArguments, UsageError } from './command.ts'
import { findDependency, ownManifest, VENDOR, vendor } from './dependency.ts'

/** By their paths in the new app. */
type Files = Record<string, string | Buffer>

export const create: Command = {
  usage: 'fir new DIR [--markdown]',
  summary: 'Writes a small TypeScript app with one live form and one test.',
  details: `DIR         Made if it is not there. No file in it is ever overwritten.
--markdown  Writes a Markdown app, for "fir serve", instead.`,

  async run(args) {
    const { path, values } = readArguments(args, { markdown: { type: 'boolean' } })
    if (!path) throw new UsageError('Name the folder for the app.')
    const quoted = /^[\w./-]+$/.test(path) ? path : JSON.stringify(path)
    if (values.markdown) {
      const { markdownStarter } = await import('../markdown/commands.ts')
      writeAll(path, filesIn(markdownStarter))
      console.log(`Wrote a Markdown app. Serve it with:\n\n  fir serve ${quoted}`)
    } else {
      writeApp(path)
      console.log(`Wrote an app. Run it with:\n\n  cd ${quoted}\n  npm install && npm run dev`)
    }
    return 0
  },
}

function writeApp(folder: string): void {
  const dependency = findDependency()
  if (!dependency) refuseTaken(folder, [VENDOR])
  writeAll(folder, {
    ...filesIn(join(PACKAGE_ROOT, 'views', 'starter')),
    'package.json': manifestFor(folder, dependency?.spec ?? `file:${VENDOR}`),
    // npm leaves files with these names out of a package.
    '.gitignore': 'node_modules/\n',
    ...(dependency?.isFolder && { '.npmrc': 'install-links=true\n' }),
  })
  if (!dependency) vendor(folder)
}

function manifestFor(folder: string, spec: string): string {
  const { devDependencies = {} } = ownManifest()
  const tested = (...names: string[]) => Object.fromEntries(names.map((name) => [name, devDependencies[name] ?? '*']))
  const words = basename(resolve(folder))
    .toLowerCase()
    .match(/[a-z\d]+/g)
  const manifest = {
    name: words?.join('-') ?? 'app',
    private: true,
    type: 'module',
    scripts: {
      dev: 'tsx watch server.ts',
      start: 'tsx server.ts',
      check: 'tsc && fir check views',
      test: 'tsx --test app.test.ts',
    },
    dependencies: { ...tested('@sinclair/typebox', 'express'), 'express-fir': spec, ...tested('tsx') },
    devDependencies: tested('@types/node', 'typescript'),
  }
  return `${JSON.stringify(manifest, null, 2)}\n`
}

function filesIn(folder: string): Files {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' })
  return Object.fromEntries(
    names.flatMap((name) => (statSync(join(folder, name)).isFile() ? [[name, readFileSync(join(folder, name))]] : [])),
  )
}

/** Writes all of them, or none. */
function writeAll(folder: string, files: Files): void {
  refuseTaken(folder, Object.keys(files))
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), contents, { flag: 'wx' })
  }
}

function refuseTaken(folder: string, names: string[]): void {
  const taken = new Set(names.flatMap((name) => obstacleTo(resolve(folder, name)) ?? []))
  if (taken.size === 0) return
  throw new Error(`Nothing was written, since these exist already:\n  ${[...taken].join('\n  ')}\nChoose a new folder.`)
}

/** The path itself, or a file that stands where one of its folders should. */
function obstacleTo(path: string): string | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) && path
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') return obstacleTo(dirname(path))
    throw error
  }
}
