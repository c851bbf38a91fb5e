import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { onTestFinished } from 'vitest'
import { type Block, TemplateError, type View, Views, type ViewsOptions } from './index.ts'

export type Files = Record<string, string | Buffer>

/** A folder that goes with the test. */
export function folder(files: Files = {}): string {
  const dir = mkdtempSync(path.join(tmpdir(), 'fir-views-'))
  onTestFinished(() => rmSync(dir, { recursive: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(dir, name)), { recursive: true })
    writeFileSync(path.join(dir, name), content)
  }
  return dir
}

export const viewsOf = (files: Files, options: Partial<ViewsOptions> = {}): Views =>
  new Views({ dirs: [folder(files)], packageDir: folder(), globals: {}, ...options })

export const load = (page: string | Buffer, files: Files = {}, options: Partial<ViewsOptions> = {}): View =>
  viewsOf({ 'page.njk': page, ...files }, options).load('page.njk')

/** A listener that asks for the block `b`. */
export const LISTEN = '<i @fir:go:ok::b></i>'

export function blockOf(view: View, event = 'go'): Block {
  const [block] = view.blocksFor(event, 'ok')
  if (!block) throw new Error(`No listener wants a block for "${event}".`)
  return block
}

/** The message of the TemplateError that `work` throws, with the file's folder left out. */
export function failure(work: () => unknown): string {
  try {
    work()
  } catch (error) {
    if (error instanceof TemplateError) return error.message.replaceAll(path.dirname(error.file) + path.sep, '')
    throw error
  }
  throw new Error('Nothing was thrown.')
}
