import { expect, test } from 'vitest'
import { awaitsMark, placeOf } from './place.ts'

const PAGE = { channel: 'room', position: { epoch: 'e', heard: 5 } }

test.each([
  ['with no number', {}, false, 'apart'],
  ['with no number, though its event was marked', {}, true, 'behind'],
  ['for another channel', { seq: 6, channel: 'other' }, false, 'apart'],
  ['in turn on the socket', { seq: 9 }, false, 'next'],
  ['that a refresh has overtaken', { seq: 5 }, false, 'stale'],
  ['at its mark', { seq: 9, marked: true, prev: 8 }, true, 'next'],
  ['whose mark never came', { seq: 9, marked: true }, false, 'behind'],
  ['by fetch, after the last update heard', { seq: 9, prev: 5, channel: 'room' }, false, 'next'],
  ['by fetch, after an update that was missed', { seq: 9, prev: 6 }, false, 'behind'],
  ['of another epoch', { seq: 2, epoch: 'other' }, true, 'behind'],
])('a reply %s', (_name, reply, marked, place) => {
  expect(placeOf({ epoch: 'e', ...reply }, marked, PAGE)).toBe(place)
})

test.each([
  [{ marked: true }, undefined, true],
  [{ seq: 6, epoch: 'e', channel: 'room' }, { epoch: 'e', seq: 5 }, true],
  [{ seq: 6, epoch: 'e', channel: 'room' }, undefined, false],
  [{ seq: 5, epoch: 'e', channel: 'room' }, { epoch: 'e', seq: 5 }, false],
  [{ seq: 6, epoch: 'other', channel: 'room' }, { epoch: 'e', seq: 5 }, false],
  [{ seq: 6, epoch: 'e', channel: 'other' }, { epoch: 'e', seq: 5 }, false],
])('%j on a page that joined at %j awaits a mark: %s', (reply, joined, awaits) => {
  expect(awaitsMark(reply, joined, 'room')).toBe(awaits)
})
