import { Type } from '@sinclair/typebox'
import { expect, test } from 'vitest'
import { compileDecoder, parseUrlencoded } from '../forms/index.ts'
import { DEFAULT_LIMITS as limits } from '../limits.ts'
import { mayAccept, ruleForField, sizeMessage, typeMessage } from '../protocol/files.ts'
import { file, fileRules } from './index.ts'

test('rules are found wherever a file is, and the browser can look them up', () => {
  const rules = fileRules(
    Type.Object({
      cv: Type.Optional(file({ accept: ' .PDF, image/* ', maxSize: '1.5 MB' })),
      photos: Type.Array(file({ accept: '*/*' }), { maxItems: 3 }),
      lines: Type.Array(Type.Object({ receipt: Type.Union([file({ maxSize: 10 }), Type.Null()]) })),
    }),
    limits,
  )
  expect(JSON.parse(JSON.stringify(rules))).toEqual({
    cv: { accept: ['.pdf', 'image/*'], maxSize: 1_572_864, maxItems: 1, direct: false },
    photos: { accept: [], maxSize: limits.fileSize, maxItems: 3, direct: false },
    'lines.*.receipt': { accept: [], maxSize: 10, maxItems: 1, direct: false },
  })
  expect(ruleForField(rules, 'lines.4.receipt')).toBe(rules['lines.*.receipt'])
  expect(ruleForField(rules, 'photos.2')).toBe(rules.photos)
  expect(ruleForField(rules, 'constructor')).toBeUndefined()
  expect(fileRules(Type.Object({ name: Type.String() }), limits)).toBeUndefined()
})

test('mistakes in a schema are named', () => {
  expect(() => file({ accept: 'png' })).toThrow(/"png".*"\.png"/)
  expect(() => file({ maxSize: 'big' })).toThrow(/maxSize/)
  expect(() => file({ maxSize: 0 })).toThrow(/maxSize/)
  const union = Type.Union([Type.Object({ a: file() }), Type.Object({ a: file({ maxSize: 1 }) })])
  expect(() => fileRules(union, limits)).toThrow(/"a" has two different/)
})

test('text cannot forge a file', () => {
  const decode = compileDecoder(Type.Object({ a: file(), b: Type.Optional(file()), c: Type.Array(file()) }))
  const query = 'a[path]=/x&a[name]=x&a[type]=x&a[size]=1&b=photo.png&c[0][path]=/x'
  expect(decode(parseUrlencoded(query, limits), limits).problems).toMatchObject([
    { field: 'a', code: 'required', text: 'Choose a file' },
    { field: 'b', code: 'upload' },
  ])
})

test('the early check leaves doubtful types to the server', () => {
  expect(mayAccept(['text/csv'], { name: 'a.csv', type: 'application/vnd.ms-excel' })).toBe(true)
  expect(mayAccept(['text/markdown'], { name: 'a.md', type: '' })).toBe(true)
  expect(mayAccept(['image/*'], { name: 'a.txt', type: 'text/plain' })).toBe(false)
  expect(mayAccept(['.csv'], { name: 'a.md', type: '' })).toBe(false)
})

test('messages name sizes and types as people do', () => {
  expect([500, 1024, Math.floor(1.2 * 2 ** 20), 2 ** 31].map((size) => sizeMessage(size).slice(25))).toEqual([
    '500 bytes',
    '1 KB',
    '1.2 MB',
    '2 GB',
  ])
  expect(typeMessage(['.png', 'image/png', 'image/svg+xml', 'video/*'])).toBe('Choose a file of type PNG, SVG or video')
})
