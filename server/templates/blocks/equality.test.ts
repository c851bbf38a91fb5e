import { writeFileSync } from 'node:fs'
import path from 'node:path'
import fc from 'fast-check'
import nunjucks from 'nunjucks'
import { expect, test, vi } from 'vitest'
import { NAMES, type Site, sites } from '../../../support/fixtures/random-templates.ts'
import { blockOf, folder } from '../../../support/fixtures/views-folder.ts'
import { HIDDEN, Views } from '../index.ts'

// These compile hundreds of templates: seconds of CPU, which a busy machine stretches.
vi.setConfig({ testTimeout: 300_000 })

const RUNS = { seed: 20_261, numRuns: 300 }

const data = fc.record({ p: fc.boolean(), q: fc.boolean(), n: fc.nat(3) }).map((flags) => ({
  ...flags,
  x: 'x',
  y: 'y<',
  z: 'z',
  once: ['v'],
  twice: ['1', '2'],
}))

function open(dir: string, { files }: Site) {
  for (const [name, source] of Object.entries(files)) writeFileSync(path.join(dir, name), source)
  return new Views({ dirs: [dir], packageDir: dir, globals: {} }).load('page.njk')
}

/** The outermost stretches marked with this name: a `super()` nests one in another. */
function partsOf(page: string, name: string): string[] {
  const parts: string[] = []
  let [depth, start] = [0, 0]
  for (const { 0: mark, index } of page.matchAll(new RegExp(`«${name}:|:${name}»`, 'g'))) {
    if (mark.startsWith('«') && depth++ === 0) start = index
    if (mark.endsWith('»') && --depth === 0) parts.push(page.slice(start, index + mark.length))
  }
  return parts
}

test('a lone block equals its part of the page, and is hidden exactly when the page leaves it out', () => {
  const dir = folder()
  const seen = { shown: 0, hidden: 0 }
  fc.assert(
    fc.property(sites, data, (site, context) => {
      const view = open(dir, site)
      const page = view.render(context)
      const rows = Object.fromEntries(site.loopVars.map((name) => [name, 'v']))
      for (const name of site.blocks) {
        const block = blockOf(view, name)
        const parts = new Set(partsOf(page, name))
        // What earlier rounds of a loop left behind, and a block shown in two ways, have no single answer.
        if (NAMES.some((each) => block.loopVars.has(each)) || parts.size > 1) continue
        const [part = HIDDEN] = parts
        const given = { ...context, ...rows }
        expect(block.render(given), name).toBe(part)
        const justWhatItReads = Object.fromEntries(Object.entries(given).filter(([key]) => block.reads.has(key)))
        expect(block.render(justWhatItReads), `${name} from its reads`).toBe(part)
        seen[part === HIDDEN ? 'hidden' : 'shown']++
      }
    }),
    RUNS,
  )
  expect(Math.min(seen.shown, seen.hidden)).toBeGreaterThan(100)
})

test('a page renders as it does in Nunjucks', () => {
  const dir = folder()
  fc.assert(
    fc.property(sites, data, (site, context) => {
      // Nunjucks runs super() at the start of its block, wherever it stands.
      fc.pre(!/[^:]\{\{ super/.test(Object.values(site.files).join()))
      const view = open(dir, site)
      const stock = new nunjucks.Environment(new nunjucks.FileSystemLoader(dir))
      expect(view.render(context)).toBe(stock.render('page.njk', context))
    }),
    RUNS,
  )
})
