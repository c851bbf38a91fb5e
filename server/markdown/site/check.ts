import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { createFir } from '../../index.ts'
import { type Finding, isListing, type Part, sourcesOf } from '../document/parts.ts'
import { ServedFile } from '../files/index.ts'
import { compile } from '../page/compile.ts'
import { type Declaration, Edition } from '../page/edition.ts'
import { eventsFor } from '../page/events.ts'
import { loadPart, messageOf } from '../page/load.ts'
import { noSuchColumn, shownColumns } from '../page/rows.ts'
import { findTarget, isMarkdown, pageFiles, SETTINGS_FILE } from './contents.ts'
import { VIEWS_FOLDER } from './serve.ts'
import { readShared } from './site.ts'

export interface FileFinding extends Finding {
  /** An absolute path. */
  file: string
}

/** What `fir check` finds in a Markdown app. It reads local data, but writes, runs and fetches nothing. */
export async function checkMarkdown(given: string): Promise<FileFinding[]> {
  if (!existsSync(given) || !(isMarkdown(given) || existsSync(`${given}/.`))) return []
  const target = findTarget(given)
  const { root } = target
  const isApp = target.only !== undefined || [SETTINGS_FILE, 'index.md'].some((name) => existsSync(join(root, name)))
  const shared = await readShared({ root })
  const placed = (file: string, findings: Finding[]) =>
    findings.map((finding) => ({ ...finding, file: join(root, file) })).sort((a, b) => a.line - b.line)

  const found = placed(SETTINGS_FILE, shared.findings)
  for (const name of ['fir.yml', 'tinkerdown.yaml'].filter((other) => existsSync(join(root, other))))
    found.push(...placed(name, [{ level: 'warning', line: 1, message: `This is not read. Name it ${SETTINGS_FILE}` }]))

  const editions: Edition[] = []
  try {
    for (const file of await pageFiles(target)) {
      try {
        editions.push(new Edition(file, await new ServedFile(root, file).read(), { root }, shared))
      } catch (error) {
        if (isApp) found.push(...placed(file, [{ level: 'error', line: 1, message: messageOf(error) }]))
      }
    }
    for (const edition of editions.filter((page) => isApp || isLive(page))) {
      const { file, declaration, document } = edition
      const data = await checkData(root, edition, editions)
      const fences = await checkFences(root, edition)
      found.push(...placed(file, [...declaration.findings, ...document.findings, ...data, ...fences]))
    }
  } finally {
    await Promise.all([...editions, shared].map(({ sources }) => sources.close()))
  }
  return found
}

/** Tells a page from a README that happens to be in a folder of something else. */
const isLive = ({ declaration, parts }: Edition): boolean =>
  /^(sources|actions):\s*(\{|\n\s+[^\s-])/m.test(declaration.yaml) || parts.some(({ kind }) => kind === 'fence')

async function checkData(root: string, edition: Edition, site: Edition[]): Promise<Finding[]> {
  const findings: Finding[] = []
  // A source that is set up wrongly has no type, and has been reported where it is declared.
  const canRead = (name: string) => edition.lineage(name).type !== undefined && !edition.isRemote(name)
  for (const part of edition.parts) {
    if (!('line' in part) || !sourcesOf(part).every(canRead)) continue
    try {
      for (const name of sourcesOf(part)) await edition.sources.get(name).columns()
      await loadPart(edition, part, { root, path: '/', query: new URLSearchParams() })
      findings.push(...(await checkHeaders(edition, part)))
    } catch (error) {
      const message = messageOf(error)
      const awaitsFirstVisit =
        /does not exist|has no table/.test(message) && sourcesOf(part).some((name) => isCreated(edition, name, site))
      if (!awaitsFirstVisit) findings.push({ level: 'error', line: part.line, message })
    }
  }
  return findings
}

async function checkHeaders(edition: Edition, part: Part): Promise<Finding[]> {
  if (!isListing(part)) return []
  const source = edition.sources.get(part.source)
  const all = await source.columns()
  // Headers add their columns to a JSON file that can be written.
  if (all.length === 0 || (source.writable && edition.lineage(part.source).type === 'json')) return []
  const shown = shownColumns(part, all)
  return part.columns.flatMap(({ name }, index) =>
    shown[index]?.column ? [] : { level: 'error', line: part.line, message: noSuchColumn(part.source, name, all) },
  )
}

/** Whether the SQLite table behind a source will be created from the headers of a table in one of the pages. */
function isCreated(edition: Edition, name: string, site: Edition[]): boolean {
  const { names, type } = edition.lineage(name)
  const configOf = ({ config, shared }: Declaration, source = '') =>
    (config.sources.get(source) ?? shared?.config.sources.get(source))?.config
  const wanted = configOf(edition.declaration, names.at(-1))
  const creates = (page: Edition, part: Part) => {
    if (part.kind !== 'table' || part.columns.length === 0 || !page.sources.get(part.source).writable) return false
    const config = configOf(page.declaration, part.source)
    if (config?.type !== 'sqlite' || wanted?.type !== 'sqlite') return false
    return join(config.db) === join(wanted.db) && (wanted.query !== undefined || wanted.table === config.table)
  }
  return type === 'sqlite' && site.some((page) => page.parts.some((part) => creates(page, part)))
}

/** Compiles the page's view as serving it would, and listens to the advice that development gives. */
async function checkFences(root: string, edition: Edition): Promise<Finding[]> {
  if (!edition.parts.some(({ kind }) => kind === 'fence')) return []
  const advice: string[] = []
  const ignore = () => {}
  const warn = (_fields: object, message: string) => void advice.push(message)
  const logger = { debug: ignore, info: ignore, error: ignore, warn }
  const fir = createFir({ views: join(root, VIEWS_FOLDER), dev: true, logger })
  const onEvent = eventsFor({ edition, file: new ServedFile(root, edition.file), touch: ignore })
  const { broken } = compile(edition.document.parts, ({ source }) =>
    fir.route({ id: 'page', view: { name: edition.file, source }, onEvent }),
  )
  await fir.close()

  const read = (level: Finding['level'], text: string, otherwise: number): Finding => {
    const [, line, message] = (text.startsWith(`${edition.file}:`) && /:(\d+): (.*)/s.exec(text)) || []
    return { level, line: Number(line ?? otherwise), message: message ?? text }
  }
  // An app that mounts these pages may have filters and templates of its own.
  const levelOf = (text: string) => (/There is no (filter|test|template) /.test(text) ? 'warning' : 'error')
  return [
    ...[...broken].flatMap(([{ line }, texts]) => texts.split('\n').map((text) => read(levelOf(text), text, line))),
    ...advice.map((text) => read('warning', text, 1)),
  ]
}
