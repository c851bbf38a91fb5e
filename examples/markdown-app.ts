import { cpSync, existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { markdownRouter } from 'express-fir/markdown'
import type { Setting } from './example.ts'

/** Serves a copy of an example's pages, since a Markdown app writes to its own files. */
export function markdownApp(name: string, { fir, dataDir, onClose }: Setting) {
  const copy = join(dataDir, name)
  if (!existsSync(copy)) copyWhole(fileURLToPath(new URL(`${name}/pages`, import.meta.url)), copy)
  const router = markdownRouter(fir, copy)
  onClose(() => router.close())
  return router
}

/** Two nodes may start at once, and neither must see half a copy. */
function copyWhole(from: string, to: string): void {
  const partial = mkdtempSync(`${to}-`)
  cpSync(from, partial, { recursive: true })
  try {
    renameSync(partial, to)
  } catch (error) {
    rmSync(partial, { recursive: true })
    if (!existsSync(to)) throw error
  }
}
