import { expect, test } from 'vitest'
import { correctionsFor, digestOf } from './misplaced.ts'

const draft = (value) => [digestOf(value), true]
const rendered = (value) => [digestOf(value), false]

test.each([
  ['a draft in its own field', { a: draft('x'), b: rendered('') }, { a: 'x' }, [], {}],
  ['a draft in another field', { a: draft('x'), b: rendered('') }, { b: 'x' }, ['b'], { a: 'x' }],
  ['a draft in a new field', { a: draft('x') }, { c: 'x' }, ['c'], { a: 'x' }],
  ['two drafts swapped', { a: draft('x'), b: draft('y') }, { a: 'y', b: 'x' }, ['a', 'b'], { a: 'x', b: 'y' }],
  ["another field's old value", { a: rendered('x'), b: rendered('y') }, { b: 'x' }, ['b'], {}],
  ['a value that no field held', { a: draft('x') }, { b: 'typed since' }, [], {}],
  ['nothing filled in', { a: draft('x') }, {}, [], {}],
])('%s', (_name, left, filled, revert, enter) => {
  expect(correctionsFor(filled, left)).toEqual({ revert, enter })
})
