import { writeFileSync } from 'node:fs'
import path from 'node:path'
import fc from 'fast-check'
import nunjucks from 'nunjucks'
import { expect, test, vi } from 'vitest'
import { awkwardSites } from '../../../support/fixtures/random-templates.ts'
import { folder } from '../../../support/fixtures/views-folder.ts'
import { applyEdits } from '../../protocol/edits.ts'
import { drawingOf, editsBetween, hold, lengthOf, release, textOf, Views } from '../index.ts'

// These compile hundreds of templates: seconds of CPU, which a busy machine stretches.
vi.setConfig({ testTimeout: 300_000 })

const word = fc.constantFrom('', 'a', 'b', '1', '<i>', '&lt;i&gt;', '😀', '😁', `"it's"`, 'a line\nand a longer line')
const change = fc.record({
  kind: fc.constantFrom(
    'rename',
    'insert',
    'remove',
    'move',
    'reverse',
    'tag',
    'copy',
    'flag',
    'name',
    'nonce',
    'none',
  ),
  at: fc.nat(11),
  to: fc.nat(11),
  word,
  viewer: fc.nat(1),
  hint: fc.constantFrom('own', 'own', 'own', 'lost', "another's", 'foreign'),
})

function apply({ kind, at, to, word }, rows, own) {
  const row = rows[at % rows.length]
  if (kind === 'rename' && row) row.title = word
  if (kind === 'insert') rows.splice(at % (rows.length + 1), 0, { id: at * 12 + to, title: word, tags: [] })
  if (kind === 'remove') rows.splice(at % (rows.length || 1), 1 + (to % 2))
  if (kind === 'move' && row) rows.splice(to % rows.length, 0, ...rows.splice(at % rows.length, 1))
  if (kind === 'reverse') rows.reverse()
  if (kind === 'tag') row?.tags.unshift(word)
  if (kind === 'copy') rows.splice(0, rows.length, ...structuredClone(rows))
  if (kind === 'flag') Object.assign(own, { p: at % 2 === 0, q: to % 2 === 0, n: to % 4 })
  if (kind === 'name') own[at % 2 ? 'x' : 'y'] = word
  if (kind === 'nonce') own.nonce += to
}

/** As the browser gets it: through JSON and UTF-8. */
const sent = (value) => JSON.parse(Buffer.from(JSON.stringify(value)).toString())

test('whatever the hint, a drawing says what Nunjucks renders, and its edits lead there from the last one', () => {
  const dir = folder()
  const seen = { changed: 0, unchanged: 0 }
  let foreign = drawingOf('')
  fc.assert(
    fc.property(awkwardSites, fc.array(change, { minLength: 12, maxLength: 12 }), ({ files }, changes) => {
      // Nunjucks runs super() at the start of its block, wherever it stands.
      for (const [name, source] of Object.entries(files)) {
        writeFileSync(path.join(dir, name), source.replaceAll(/(?<!:)\{\{ super\(\) \}\}/g, ''))
      }
      const view = new Views({ dirs: [dir], packageDir: dir, globals: {} }).load('page.njk')
      const stock = new nunjucks.Environment(new nunjucks.FileSystemLoader(dir))
      const rows = [1, 2, 3, 4].map((id) => ({ id, title: `row ${id}`, tags: ['t'] }))
      const viewers = ['ann', 'bob'].map((z) => ({
        data: { p: true, q: false, n: 0, x: 'x', y: 'y<', z, nonce: z, once: ['v'], twice: ['1', '2'], rows },
        drawing: drawingOf(''),
        text: '',
      }))
      let bytes = hold(viewers[0].drawing) + hold(viewers[1].drawing)

      for (const step of changes) {
        const viewer = viewers[step.viewer]
        apply(step, rows, viewer.data)
        const hints = { own: viewer.drawing, "another's": viewers[1 - step.viewer].drawing, foreign }
        const drawing = view.draw(viewer.data, hints[step.hint])
        const text = stock.render('page.njk', viewer.data)
        expect([textOf(drawing), view.render(viewer.data), lengthOf(drawing)]).toEqual([text, text, text.length])
        expect(textOf(viewer.drawing)).toBe(viewer.text)
        for (const old of [viewer.drawing, drawingOf(viewer.text)]) {
          for (const next of [drawing, drawingOf(text)]) {
            const edits = editsBetween(old, next)
            expect(applyEdits(viewer.text, sent(edits))).toBe(text)
            expect(edits.length === 0).toBe(text === viewer.text)
          }
        }
        seen[text === viewer.text ? 'unchanged' : 'changed']++
        bytes += hold(drawing) - release(viewer.drawing)
        Object.assign(viewer, { drawing, text })
      }
      expect(release(viewers[0].drawing) + release(viewers[1].drawing)).toBe(bytes)
      foreign = viewers[0].drawing
    }),
    { seed: 20_262, numRuns: 100 },
  )
  expect(Math.min(seen.changed, seen.unchanged)).toBeGreaterThan(200)
})

test('edits lead from any text to any other, and split no surrogate pair', () => {
  const piece = fc.constantFrom(
    '<li class="row">',
    '</li>\n',
    '😀',
    '😁',
    '🨀',
    'x'.repeat(300),
    'some words, ',
    '1',
    '2',
  )
  const text = fc.array(piece, { maxLength: 40, size: 'max' }).map((pieces) => pieces.join(''))
  fc.assert(
    fc.property(text, text, text, text, (a, b, c, d) => {
      const [old, next] = [a + b + c, c + d + a]
      const edits = editsBetween(drawingOf(old), drawingOf(next))
      expect(applyEdits(old, sent(edits))).toBe(next)
      for (const edit of edits) if (typeof edit === 'string') expect(edit.isWellFormed()).toBe(true)
    }),
    { seed: 20_263, numRuns: 500 },
  )
})

test('edits for another text are refused', () => {
  expect(() => applyEdits('short', [[0, 6]])).toThrow(/another text/)
})
