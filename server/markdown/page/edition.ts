import { type Document, readDocument } from '../document/document.ts'
import { allParts, type Finding, type Part, sourcesOf } from '../document/parts.ts'
import { readSettings, type Settings } from '../document/settings.ts'
import { splitFrontMatter } from '../files/index.ts'
import { parseSources, Sources, type SourcesConfig, type SourcesOptions } from '../sources/index.ts'

/** Front matter or `fir.yaml`, with the sources that it declares. Close those when it has been replaced. */
export interface Declaration {
  file: string
  yaml: string
  settings: Settings
  config: SourcesConfig
  sources: Sources
  shared: Declaration | undefined
  findings: Finding[]
}

export type Access = Pick<SourcesOptions, 'root' | 'allowExec' | 'env'>

export function declare(file: string, yaml: string, access: Access, shared?: Declaration): Declaration {
  const settings = readSettings(yaml)
  const config = parseSources(settings.values, { file, shared: shared?.config })
  const sources = new Sources(config, { ...access, shared: shared?.sources })
  const problems = config.problems.map(({ level, path, message }) => ({ level, line: settings.lineOf(path), message }))
  return { file, yaml, settings, config, sources, shared, findings: [...settings.findings, ...problems] }
}

/** A page as one save of its file, and of `fir.yaml`, has it. */
export class Edition {
  readonly file: string
  readonly text: string
  readonly declaration: Declaration
  readonly sources: Sources
  readonly document: Document
  readonly parts: Part[]
  /** The sources that it shows, and those they are computed from. */
  readonly reads: string[]
  readonly liveTasks: boolean

  /** The sources of `previous` are kept, with their caches and connections, if nothing about them has changed. */
  constructor(file: string, text: string, access: Access, shared: Declaration, previous?: Declaration) {
    const { yaml } = splitFrontMatter(text)
    const isSame = previous?.yaml === yaml && previous.shared === shared
    this.file = file
    this.text = text
    this.declaration = isSame ? previous : declare(file, yaml, access, shared)
    this.sources = this.declaration.sources
    this.liveTasks = !(this.declaration.settings.readonly ?? shared.settings.readonly)
    this.document = readDocument(file, text, this.sources, this.liveTasks)
    this.parts = allParts(this.document.parts)
    this.reads = [...new Set(this.parts.flatMap(sourcesOf).flatMap((name) => this.lineage(name).names))]
  }

  /** A source and those it is computed from, in turn, and the type of the last, which has the data. */
  lineage(name: string, from: Declaration | undefined = this.declaration): { names: string[]; type?: string } {
    const owner = from.config.sources.has(name) ? from : from.shared
    const config = owner?.config.sources.get(name)?.config
    if (config?.type !== 'computed') return { names: [name], type: config?.type }
    const parent = this.lineage(config.from, owner)
    return { names: [name, ...parent.names], type: parent.type }
  }

  /** Whether every visitor is shown this part. A fence may keep one from some of them. */
  isOpen(part: Part): boolean {
    return this.document.parts.includes(part)
  }

  /** Whether a source's data is somewhere that cannot be watched, and that takes more than a file's read to reach. */
  isRemote(name: string): boolean {
    return ['pg', 'rest', 'exec', 'wasm'].includes(this.lineage(name).type ?? '')
  }
}
