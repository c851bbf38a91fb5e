import { expect, test } from 'vitest'
import { fateOf, modeOf, needsRefresh, verdictOf } from './decisions.ts'

const errors = { name: 'Enter a name' }

test.each([
  ['submit', undefined, 'block'],
  ['emit', null, 'queue'],
  ['submit', 'latest', 'latest'],
  ['validate', 'block', 'latest'],
])('%s under fir-mode %s runs as %s', (kind, written, mode) => {
  expect(modeOf(kind, written)).toBe(mode)
})

test('a mistyped mode is named', () => {
  expect(() => modeOf('emit', 'last')).toThrow('fir-mode is block, queue or latest, not "last".')
})

test.each([
  [{}, 'submit', '', 'land'],
  [{ errors }, 'validate', '', 'land'],
  [{}, 'emit', 'superseded', 'pass-over'],
  [{}, 'submit', 'visited', 'refresh'],
  [{}, 'emit', 'visited superseded', 'refresh'],
  [{ errors }, 'submit', 'visited', 'notice'],
  [{ errors }, 'emit', 'visited superseded', 'pass-over'],
  [{}, 'validate', 'visited', 'drop'],
  [{ errors }, 'validate', 'visited', 'drop'],
])('the fate of %j to a %s that is [%s]: %s', (reply, kind, since, fate) => {
  expect(fateOf(reply, kind, { visited: /visited/.test(since), superseded: /superseded/.test(since) })).toBe(fate)
})

test.each([
  [{}, 'submit', 'v1', 'accepted'],
  [{ redirect: '/next' }, 'submit', 'v1', 'accepted'],
  [{ cancelled: true, refresh: true }, 'submit', 'v1', 'cancelled'],
  [{ errors, status: 500 }, 'submit', 'v1', 'refused'],
  [{ errors, redirect: '/login' }, 'submit', 'v1', 'turned-away'],
  [{ response: {} }, 'submit', undefined, 'foreign'],
  [{ errors, status: 422 }, 'validate', 'v1', 'refused'],
  [{ errors, status: 429 }, 'validate', 'v1', 'unchecked'],
  [{ redirect: '/login' }, 'validate', 'v1', 'unchecked'],
  [{ version: 'v1' }, 'emit', 'v1', 'accepted'],
  [{ version: 'v2' }, 'emit', 'v1', 'other-release'],
  [{ version: 'v2', errors }, 'emit', 'v1', 'other-release'],
  [{ version: 'v2', redirect: '/next' }, 'emit', 'v1', 'accepted'],
  [{ version: 'v2' }, 'submit', undefined, 'accepted'],
])('the verdict on %j to a %s in release %s: %s', (reply, kind, version, verdict) => {
  expect(verdictOf(reply, kind, version)).toBe(verdict)
})

test.each([
  [{ blocks: {} }, {}, false],
  [{ refresh: true }, {}, true],
  [{}, { place: 'behind' }, true],
  [{}, { gap: true }, true],
  [{}, { flashUnseen: true }, true],
  [{}, { showsFailure: true, kind: 'validate' }, true],
  [{ blocks: {} }, { place: 'stale' }, true],
  [{}, { place: 'stale' }, false],
  [{ blocks: {} }, { place: 'stale', kind: 'validate' }, false],
  [{ errors, blocks: {} }, { place: 'stale', showsFailure: true }, false],
  [{ errors, refresh: true }, {}, true],
  [{ errors }, { place: 'behind' }, true],
])('%j with %j needs a refresh: %s', (reply, landed, needs) => {
  expect(needsRefresh(reply, { kind: 'submit', place: 'next', ...landed })).toBe(needs)
})
