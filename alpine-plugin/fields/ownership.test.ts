import { expect, test } from 'vitest'
import { endsTyping, serverWins } from './ownership.ts'

const OCCASIONS = {
  update: { is: 'update' },
  visit: { is: 'visit' },
  'accepted submit': { is: 'success', of: 'submit' },
  'accepted emit': { is: 'success', of: 'emit' },
  'refused submit': { is: 'failure', of: 'submit', wholePage: false },
  '422 page': { is: 'failure', of: 'submit', wholePage: true },
  'refused emit': { is: 'failure', of: 'emit', wholePage: true },
}

test.each([
  ['update', 'changed', 'server'],
  ['update', 'changed choice', 'server'],
  ['update', 'changed draft', 'visitor'],
  ['update', '', 'visitor'],
  ['visit', 'draft asSent', 'server'],
  ['visit', 'changed draft', 'visitor'],
  ['visit', 'changed', 'server'],
  ['accepted submit', 'asSent', 'server'],
  ['accepted submit', 'changed draft', 'visitor'],
  ['accepted submit', 'changed', 'server'],
  ['accepted emit', 'asSent', 'visitor'],
  ['accepted emit', 'asSent changed', 'server'],
  ['accepted emit', 'asSent choice', 'server'],
  ['accepted emit', 'draft choice', 'visitor'],
  ['refused submit', 'draft asSent', 'visitor'],
  ['refused submit', 'draft asSent changed', 'server'],
  ['refused submit', 'draft changed', 'visitor'],
  ['refused submit', 'draft asSent choice', 'server'],
  ['422 page', 'draft asSent choice', 'visitor'],
  ['422 page', 'changed choice', 'server'],
  ['refused emit', 'changed choice', 'visitor'],
  ['refused emit', 'changed', 'server'],
  ['accepted emit', 'draft asSent changed', 'server'],
  ...Object.keys(OCCASIONS).map((occasion) => [occasion, 'asSent changed typing', 'visitor']),
])("after %s, a field that is [%s] has the %s's value", (occasion, traits, owner) => {
  const field = Object.fromEntries(
    ['draft', 'changed', 'asSent', 'choice', 'typing'].map((one) => [one, traits.includes(one)]),
  )
  expect(serverWins(OCCASIONS[occasion], field) ? 'server' : 'visitor').toBe(owner)
})

test.each([
  [{ type: 'keydown', key: 'Enter' }, true, true],
  [{ type: 'keydown', key: 'Escape' }, true, true],
  [{ type: 'keydown', key: 'Enter', isComposing: true }, true, false],
  [{ type: 'keydown', key: 'Shift' }, true, false],
  [{ type: 'submit' }, false, true],
  [{ type: 'click' }, true, false],
  [{ type: 'click' }, false, true],
  [{ type: 'change' }, true, true],
  [{ type: 'change' }, false, false],
  [{ type: 'focusout' }, true, true],
])('%o, in the field: %s, ends typing: %s', (event, inField, ends) => {
  expect(endsTyping(event, inField)).toBe(ends)
})
