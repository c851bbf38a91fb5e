import { expect, test } from 'vitest'
import { rendered } from '../../support/fixtures/rendered-nodes.ts'
import { pair } from './pairing.ts'
import { findAll } from './tree.ts'

// Nodes are numbered in the order of the page's markup, from 1. A node that the page lacks has 0.
test.each([
  ['done nothing', '<p>a</p><p>a</p>', '<p>a</p><p>a</p>', [1, 2, 3, 4]],
  ['added a sibling in front', '<p>a</p>', '<p>x</p><p>a</p>', [3, 4]],
  ['marked one of two alike', '<p></p><p></p>', '<p class=x></p><p></p>', [1, 2]],
  ['wrapped a node in its like', '<div>a</div>', '<div class=w><div>a</div></div>', [2, 3]],
  ['wrapped and changed a field', '<input name=a>', '<div><input name=a type=hidden id=x><input></div>', [2]],
  [
    'wrapped a field in each row',
    '<p id=a><input name=n></p><p id=b><input name=n></p>',
    '<p id=a><i><input name=n></i></p><p id=b><i><input name=n></i></p>',
    [1, 3, 4, 6],
  ],
  [
    'moved a dialog to the end',
    '<main><div class=modal></div></main>',
    '<main></main><div class="modal show"></div>',
    [1, 2],
  ],
  ['replaced a class', '<div class=old><b>a</b></div>', '<div></div><div class=new><b>a</b></div>', [2, 3, 4]],
  ['swapped a row for its own', '<p fir-key=a></p>', '<p class=x></p>', [0]],
  ['rewritten a text', '<time>3 May</time>', '<time>Today</time>', [1, 2]],
])('a script has %s', (_name, markup, page, nodes) => {
  const truth = rendered(markup, 'own')
  pair(truth, rendered(page))
  expect(findAll(truth, (one) => one.parent).map(({ node }) => Number(node) || 0)).toEqual(nodes)
})

test('what an action has patched since is kept', () => {
  const [truth, seen] = [rendered('<ul><li>a</li></ul>'), rendered('<hr><ul><li>a</li><li>b</li></ul>')]
  seen.children[1].patched = true
  pair(truth, seen)
  expect(findAll(truth, (one) => one.parent).map(({ tag }) => tag)).toEqual(['ul', 'li', '#text', 'li', '#text'])
})
