import { onTestFinished } from 'vitest'
import { parse } from 'yaml'
import { folderWith } from '../files/folder.fixture.ts'
import { parseSources, type Row, Sources, type SourcesOptions } from './index.ts'

/** Opens the sources that `yaml` declares, in a folder with these files. `source` is the first of them. */
export function open(yaml: string, files: Record<string, string | Buffer> = {}, options: Partial<SourcesOptions> = {}) {
  const folder = folderWith(files)
  const sources = new Sources(parseSources(parse(yaml), { file: 'index.md' }), {
    root: folder.root,
    env: {},
    ...options,
  })
  onTestFinished(() => sources.close())
  const values = async (name = sources.names[0]) => valuesOf(await sources.get(name).all())
  return { ...folder, sources, source: sources.get(sources.names[0]), values }
}

export const valuesOf = (rows: Row[]) => rows.map(({ values }) => values)

export function nextChange(sources: Sources, name: string): Promise<void> {
  return new Promise((resolve) => sources.onChange((changed) => changed === name && resolve()))
}
