import { expect, test } from 'vitest'
import { nextState } from './states.ts'

const follow = (from, causes) => causes.split(' ').reduce((state, cause) => nextState(state, cause) ?? state, from)

test.each([
  ['stopped', 'start opened accepted', 'joined'],
  ['joined', 'lost', 'waiting'],
  ['joined', 'lost retry opened accepted', 'joined'],
  ['joining', 'lost', 'waiting'],
  ['joined', 'visited', 'joining'],
  ['joined', 'strayed', 'joining'],
  ['joined', 'rehomed', 'opening'],
  ['joined', 'renew', 'draining'],
  ['joining', 'renew drained', 'waiting'],
  ['draining', 'lost', 'waiting'],
  ['joined', 'rest', 'idle'],
  ['waiting', 'rest retry', 'opening'],
  ['idle', 'visited', 'opening'],
])('%s, then %s: %s', (from, causes, to) => {
  expect(follow(from, causes)).toBe(to)
})

test.each([
  ['stopped', 'retry'],
  ['stopped', 'visited'],
  ['idle', 'lost'],
  ['waiting', 'lost'],
  ['opening', 'retry'],
  ['opening', 'visited'],
  ['joining', 'strayed'],
  ['joined', 'retry'],
  ['draining', 'accepted'],
  ['draining', 'visited'],
])('%s takes no notice of %s', (state, cause) => {
  expect(nextState(state, cause)).toBeUndefined()
})

test.each(['idle', 'waiting', 'opening', 'joining', 'joined', 'draining'])('%s can stop', (state) => {
  expect(nextState(state, 'stop')).toBe('stopped')
})
