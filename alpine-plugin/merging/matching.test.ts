import fc from 'fast-check'
import { expect, test } from 'vitest'
import { rendered } from '../../support/fixtures/rendered-nodes.ts'
import { unmoved } from './matching.ts'
import { Plan, Spares } from './plan.ts'
import { findAll } from './tree.ts'

const page = { guessed: false, isAway: () => false, mend() {}, copies: () => [] }

const form = (id) => `<form><input type="hidden" name="id" value="${id}"><input name="note"></form>`

/** For each element with that tag in the new render, which of the old render's it is. */
function origins(tag, before, after) {
  const [old, next] = [rendered(before), rendered(after)]
  const { partners } = new Plan(page, new Spares(), [old], [next])
  const within = (one) => {
    if (partners.has(one)) return partners.get(one)
    // A plan does not go into what is unchanged.
    const outer = within(one.parent)
    const isSkipped = outer && !one.parent.children.some((child) => partners.has(child))
    return isSkipped && outer.text === one.parent.text ? outer.children[one.parent.children.indexOf(one)] : undefined
  }
  const olds = findAll(old, (one) => one.tag === tag)
  return findAll(next, (one) => one.tag === tag).map((one) => olds.indexOf(within(one)))
}

test.each([
  ['rows follow their keys', 'p', '<p fir-key=a></p><p fir-key=b></p>', '<p fir-key=b></p><p fir-key=c></p>', [1, -1]],
  [
    'a key goes to another list',
    'p',
    '<div><p fir-key=a></p></div><div></div>',
    '<div></div><div><p fir-key=a></p></div>',
    [0],
  ],
  [
    'and the lists stay',
    'div',
    '<div><p fir-key=a></p></div><div></div>',
    '<div></div><div><p fir-key=a></p></div>',
    [0, 1],
  ],
  [
    'a key inside a row goes with it',
    'p',
    '<div fir-key=1><p fir-key=a></p></div>',
    '<div fir-key=2><p fir-key=a></p></div>',
    [-1],
  ],
  ['an id is found anywhere', 'p', '<div fir-key=1><p id=a></p></div>', '<div fir-key=2><p id=a></p></div>', [0]],
  ['an id with another key is another row', 'p', '<p id=a fir-key=1></p>', '<p id=a fir-key=2></p>', [-1]],
  ['a field outlasts a new wrapper', 'input', '<input name=a>', '<div><input name=a></div>', [0]],
  [
    'a field does not change forms',
    'input',
    '<form id=a><input name=a></form><form id=b></form>',
    '<form id=a></form><form id=b><input name=a></form>',
    [-1],
  ],
  [
    'a number may change in a row',
    'input',
    '<p fir-key=a><input name=n1></p>',
    '<p fir-key=a><input name=n0></p>',
    [0],
  ],
  ['but not outside one', 'input', '<input name=n1>', '<input name=n0>', [-1]],
  [
    'nor in a choice',
    'input',
    '<p fir-key=a><input type=radio name=n value=1></p>',
    '<p fir-key=a><input type=radio name=n value=2></p>',
    [-1],
  ],
  ['forms follow their records', 'form', form(1) + form(2), form(2) + form(3), [1, -1]],
  ['a lone form may gain a record', 'form', form(''), form(1), [0]],
  [
    'rows with no key go by position',
    'p',
    '<p>0<input></p><p>1<input></p>',
    '<p>1<input></p><p>2<input></p><p>3<input></p>',
    [0, 1, -1],
  ],
  ['a banner displaces no field', 'div', '<div>1<input></div>', '<div>New</div><div>2<input></div>', [-1, 0]],
  ['nor a box that has a class', 'div', '<div class=log>1</div>', '<div>New</div><div class=log>2</div>', [-1, 0]],
  ['nor what is unchanged', 'div', '<div>Old</div>', '<div>New</div><div>Old</div>', [-1, 0]],
  ['a class that moves takes no element along', 'p', '<p class=on>a</p><p>b</p>', '<p>a</p><p class=on>b</p>', [0, 1]],
  [
    'a component is known by its members',
    'p',
    '<p x-data="{ a: [] }"></p>',
    '<p x-data="{ b: 1 }"></p><p x-data="{ a: [1, 2] }"></p>',
    [-1, 0],
  ],
])('%s', (_name, tag, before, after, expected) => {
  expect(origins(tag, before, after)).toEqual(expected)
})

test('a plan does not go into rows that are unchanged', () => {
  const list = (changed) =>
    rendered(Array.from({ length: 100 }, (_, i) => `<p fir-key=${i}><b>${i === changed}</b></p>`).join(''))
  const entered = []
  new Plan({ ...page, mend: (olds) => entered.push(olds[0].tag) }, new Spares(), [list()], [list(7)])
  expect(entered).toEqual(['body', 'p', 'b', '#text'])
})

test.each([
  [[0, 1, 2], -1, [0, 1, 2]],
  [[3, 0, 1, 2], -1, [0, 1, 2]],
  [[1, -1, 2, 3, 0], -1, [1, 2, 3]],
  [[1, 2, 3, 0], 0, [0]],
  [[0, 3, 1, 2, 4], 3, [0, 3, 4]],
  [[0, 2], 1, [0, 2]],
])('of %j with %i pinned, %j stay', (places, pinned, staying) => {
  expect([...unmoved(places, pinned)].sort()).toEqual(staying)
})

test('what stays is in order, and holds the pinned node', () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.nat(30), { minLength: 1 }), fc.nat(), (places, pick) => {
      const pinned = places[pick % places.length]
      const staying = places.filter((place) => unmoved(places, pinned).has(place))
      expect(staying).toContain(pinned)
      expect(staying).toEqual(staying.toSorted((a, b) => a - b))
    }),
    { seed: 1 },
  )
})
