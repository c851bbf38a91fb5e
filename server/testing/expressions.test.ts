import { expect, test } from 'vitest'
import { stepsOf } from './expressions.ts'

test.each([
  ['$fir.replace()', ['replace']],
  ['$fir.appendEl', ['appendEl']],
  ['', []],
  ['$fir.reset()', ['reset']],
  ['open = false; $fir.removeEl(), $fir . refresh( )', ['removeEl', 'refresh']],
  ["say('a; $fir.removeEl()')\n  await $fir.replaceEl()", ['replaceEl']],
  ['$fir.appendEl(); $nextTick(() => { if (atEnd) $el.scrollIntoView() })', ['appendEl']],
])('%j can be read', (expression, steps) => {
  expect(stepsOf(expression, true)).toEqual(steps)
})

test.each([
  'if (open) $fir.replace()',
  'if (open)\n  $fir.replace()',
  'if (!open) return; $fir.replace()',
  'open &&\n  $fir.replace()',
  'open\n  ? $fir.replace()\n  : 0',
  'setTimeout(() => $fir.removeEl(), 100)',
  'n++; $fir.replace',
  '$el.innerHTML = $event.detail.html',
  "$fir.replace(); $fir.emit('seen')",
  'show($event)',
])('%j cannot', (expression) => {
  expect(stepsOf(expression, true)).toBeUndefined()
})

test('a listener with no block may do what it likes without $fir', () => {
  expect(stepsOf('if (open) close()', false)).toEqual([])
})
