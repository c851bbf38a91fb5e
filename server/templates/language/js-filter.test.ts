import { generateRuntimeFunction } from '@alpinejs/csp/src/parser.js'
import fc from 'fast-check'
import { Parser } from 'htmlparser2'
import { expect, test } from 'vitest'
import { load } from '../../../support/fixtures/views-folder.ts'

function expressionIn(html: string): string {
  const values: string[] = []
  new Parser({ onattribute: (_, value) => values.push(value) }).end(html)
  expect(values).toHaveLength(1)
  return values[0] as string
}

test('any JSON value arrives unchanged, in either kind of quotes and in both builds of Alpine', () => {
  const views = [load('<p x-data="{{ value | js }}">'), load("<p x-data='{{ value | js }}'>")]
  const awkward = fc.constantFrom<unknown>('\b\f\\b\0\u2028', `'"\`\${a}</p>&amp;`, '1e+21', 1.5e21, -1.25e-7)
  fc.assert(
    fc.property(fc.oneof(fc.jsonValue({ stringUnit: 'binary' }), awkward), (value) => {
      for (const view of views) {
        const code = expressionIn(view.render({ value }))
        const expected = JSON.parse(JSON.stringify(value))
        expect(new Function(`return ${code}`)()).toEqual(expected)
        expect(generateRuntimeFunction(code)({ scope: {} })).toEqual(expected)
      }
    }),
    { seed: 7, numRuns: 300 },
  )
})

test('values that JSON lacks have a literal too, and no key sets a prototype', () => {
  const view = load('<p x-data="{{ [gone, big, "a" | safe, parsed] | js }}|{{ gone | js }}">')
  expect(expressionIn(view.render({ big: 1n, parsed: JSON.parse('{"__proto__":{"a":1}}') }))).toBe(
    '[null,"1","a",{}]|null',
  )
})
