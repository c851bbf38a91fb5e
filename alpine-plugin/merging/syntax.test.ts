import { expect, test } from 'vitest'
import { changedMembers, componentOf, split } from './syntax.ts'

test.each([
  ['a, [b, c], d(e, f),', ',', ['a', '[b, c]', 'd(e, f)']],
  [`'a,\\'', "(", \`,\``, ',', [`'a,\\''`, '"("', '`,`']],
  ["a, // it's b,\n c /* , */", ',', ['a', 'c']],
  ['top: 0; background: url(data:a;b), url(//c/d)', ';', ['top: 0', 'background: url(data:a;b), url(//c/d)']],
  ['a }, { b', ',', undefined],
  ['(a', ',', undefined],
])('%s splits at "%s"', (source, separator, parts) => {
  expect(split(source, separator)).toEqual(parts)
})

test.each([
  ['{ a: [], b() {} }', '{"a": [1, 2], b() { go() }}', true],
  ['editor(7)', "editor('x', 8)", true],
  ['{ a: 1 }', '{ b: 1 }', false],
  ['editor(7)', 'viewer(7)', false],
])('%s and %s are one component: %s', (a, b, same) => {
  expect(componentOf(a) === componentOf(b)).toBe(same)
})

test.each([
  ["{ tab: $persist('a'), n: 1 }", "{ tab: $persist('a'), n: 2 }", [[[], 'n: 2']]],
  ['{ ui: { open: false, n: 1 } }', '{ ui: { open: false, n: 2 } }', [[['ui'], 'n: 2']]],
  ['{ ui: { a: 1 } }', '{ ui: { b: 1 } }', [[[], 'ui: { b: 1 }']]],
  ['{ get n() { return 1 } }', '{ get n() { return 2 } }', [[[], 'get n() { return 2 }']]],
  ['{ n: 1 }', '{ n: 1, }', []],
  ['editor(1)', 'editor(2)', undefined],
])('from %s to %s', (before, after, changes) => {
  expect(changedMembers(before, after)).toEqual(changes)
})
