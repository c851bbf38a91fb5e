import { expect, test } from 'vitest'
import { effectOf, isOtherRow, leavesGap } from './effect.ts'

test.each([
  [{ seq: 6 }, 'e', 'patch', true],
  [{ seq: 6, query: 'q=1' }, 'e', 'patch', true],
  [{ seq: 6, query: '' }, 'e', 'refresh', false],
  [{ seq: 6, refresh: true }, 'e', 'refresh', false],
  [{ seq: 5 }, 'e', 'tell', true],
  [{ seq: 5, refresh: true }, 'e', 'tell', false],
  [{ seq: 6 }, 'other', 'drop', true],
  [{}, 'other', 'patch', true],
])('the update %j in epoch %s: %s', (update, epoch, effect, suits) => {
  expect(effectOf(update, epoch, { query: 'q=1', position: { epoch: 'e', heard: 5 } })).toEqual({ effect, suits })
})

test.each([
  ['none', undefined, true, true],
  ['none', '7', false, false],
  ['unkeyed', undefined, true, false],
  ['keyed', '7', true, false],
  ['keyed', undefined, false, true],
])('listeners: %s, key: %s, live: %s leave a gap: %s', (listening, key, live, gap) => {
  expect(leavesGap(listening, key, () => live)).toBe(gap)
})

test.each([
  ['row', '-8', [], false],
  ['row-8', '-8', [], false],
  ['row-7', '-8', [], true],
  ['row-list', '-8', [], false],
  ['row-ann', '-bob', ['row-ann', 'row-bob'], true],
])('%s is another row than %s among %j: %s', (id, suffix, ids, other) => {
  expect(isOtherRow({ id, block: 'row', suffix, ids })).toBe(other)
})
