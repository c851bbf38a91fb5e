import { expect, test } from 'vitest'
import { rendered } from '../../support/fixtures/rendered-nodes.ts'
import { changedAttributes, withoutLikelyAdditions } from './attributes.ts'
import { attributesToUndo, lastingComponents } from './leaving.ts'

const of = (attributes) => rendered(`<p ${attributes}>`).children[0].attributes

test.each([
  ['a=1 b=1 c=1', 'a=1 b=2 d=1', ['b', 'c', 'd']],
  [':title=t title=1', ':title=t title=2', []],
  [':class=c class=a', ':class=c class=b', ['class']],
  [':disabled=busy', '', [':disabled', 'disabled']],
])('from [%s] to [%s], %j are written', (before, after, names) => {
  expect(changedAttributes(of(before), of(after))).toEqual(names)
})

test.each([
  ['class="page js" data-theme=dark', 'class=page', 'class=page'],
  ['lang=en x-init=go', 'lang=fr', 'lang=en x-init=go'],
])('of [%s], before a render of [%s], the server wrote [%s]', (seen, next, likely) => {
  expect(withoutLikelyAdditions(of(seen), of(next))).toEqual(of(likely))
})

test.each([
  ['class=a', 'class="a ready open" data-x', 'class="a ready"', 'class="a open" data-x'],
  ['', 'class=ready data-x style=top:0', 'class=ready data-x style=top:0', 'style=top:0'],
])('a visit from a body rendered with [%s] that has [%s], and had [%s], undoes [%s]', (own, now, early, undone) => {
  expect(attributesToUndo(of(own), of(now), of(early))).toEqual(of(undone))
})

test.each([
  ['<nav id=a x-data=menu>1</nav>', '<div><nav id=a x-data=menu>2</nav></div>', 1],
  ['<nav id=a x-data=menu></nav>', '<nav id=a x-data=other></nav>', 0],
  ['<nav x-data=menu></nav>', '<nav x-data=menu></nav>', 0],
  ['<nav id=a x-data=menu><input></nav>', '<nav id=a x-data=menu><input></nav>', 0],
])('from %s to %s, %i last', (old, next, count) => {
  expect(lastingComponents(rendered(old), rendered(next)).size).toBe(count)
})
