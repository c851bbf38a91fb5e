import { expect, test } from 'vitest'
import { textSize } from './form-data.ts'

test.each([
  ['a', 'bc', 3],
  ['é', '😀', 6],
  ['a', '1\n2\r3\r\n', 10],
  ['a', new File(['content'], 'a.txt'), 0],
])('the field %j with %j is %i bytes of text', (name, value, size) => {
  const data = new FormData()
  data.append(name, value)
  expect(textSize(data)).toBe(size)
})
