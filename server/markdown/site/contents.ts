// Which files are pages, and at which addresses.

import { statSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { basename, dirname, join, posix, resolve } from 'node:path'
import { firstHeading } from '../document/headings.ts'
import { labelFor } from '../document/labels.ts'
import { readSettings, type Settings } from '../document/settings.ts'
import { ServedFile, splitFrontMatter } from '../files/index.ts'

export interface Target {
  /** The served folder. */
  root: string
  /** Set where one file is served. */
  only: string | undefined
}

export interface Entry {
  /** From the served folder, with `/`. */
  file: string
  /** From the mount point, not encoded. */
  path: string
  title: string
  nav: Settings['nav']
}

export const SETTINGS_FILE = 'fir.yaml'

const EXTENSION = /\.(md|markdown)$/i

export const isMarkdown = (name: string): boolean => EXTENSION.test(name)

export function findTarget(given: string): Target {
  const path = resolve(given)
  const found = statSync(path, { throwIfNoEntry: false })
  if (found?.isDirectory()) return { root: path, only: undefined }
  if (found && isMarkdown(path)) return { root: dirname(path), only: basename(path) }
  throw new Error(`${given} ${found ? 'is not Markdown' : 'does not exist'}. Name a .md file, or a folder of them.`)
}

/** A name that starts with `_` is for data and parts, and one with `.` is hidden. Links to folders are not followed. */
export async function pageFiles({ root, only }: Target, folder = ''): Promise<string[]> {
  if (only) return [only]
  const entries = await readdir(join(root, folder), { withFileTypes: true }).catch(() => [])
  const files: string[] = []
  for (const entry of entries.filter(({ name }) => !/^[._]|^node_modules$/.test(name))) {
    const file = posix.join(folder, entry.name)
    if (entry.isDirectory()) files.push(...(await pageFiles({ root, only }, file)))
    else if (isMarkdown(file)) files.push(file)
  }
  return files.sort()
}

async function describe(root: string, file: string): Promise<Pick<Entry, 'title' | 'nav'>> {
  // A page that cannot be read keeps its place, and says why when it is opened.
  const { yaml, body } = splitFrontMatter(await new ServedFile(root, file).read().catch(() => ''))
  const { title, nav } = readSettings(yaml)
  return { title: title ?? firstHeading(body) ?? labelFor(basename(file).replace(EXTENSION, '')), nav }
}

/** The pages, in the order of the navigation. Those in `unchanged` are not read again. */
export async function readContents(target: Target, unchanged: Entry[] = []): Promise<Entry[]> {
  const files = await pageFiles(target)
  const indexIn = (folder: string) =>
    ['index', 'readme'].flatMap((name) =>
      files.filter(
        (file) => posix.dirname(file) === folder && basename(file).replace(EXTENSION, '').toLowerCase() === name,
      ),
    )[0]
  const entries: Entry[] = []
  for (const file of files) {
    const { title, nav } = unchanged.find((entry) => entry.file === file) ?? (await describe(target.root, file))
    const folder = posix.dirname(file)
    const isIndex = target.only !== undefined || file === indexIn(folder)
    const path = isIndex ? posix.join('/', folder, '/') : `/${file.replace(EXTENSION, '')}`
    entries.push({ file, path, title, nav })
  }
  const names = new Intl.Collator('en', { numeric: true })
  return entries.sort(
    (a, b) =>
      names.compare(sectionOf(a), sectionOf(b)) ||
      Number(b.path.endsWith('/')) - Number(a.path.endsWith('/')) ||
      a.nav.order - b.nav.order ||
      names.compare(a.file, b.file),
  )
}

/** The folder that a page is listed under, which is empty at the top. */
export const sectionOf = ({ file }: Entry): string => file.slice(0, Math.max(0, file.lastIndexOf('/')))

/** The one spelling of a path in a URL. */
export const encodePath = (path: string): string => encodeURI(path).replace(/[?#]/g, encodeURIComponent)
