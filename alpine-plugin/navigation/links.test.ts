import { expect, test } from 'vitest'
import { wayOf } from './links.ts'
import { isDownload } from './request.ts'

const ORIGIN = 'https://app.test'

test.each([
  ['/next', {}, 'visit'],
  ['/next', { target: '_self' }, 'visit'],
  ['/next', { live: false }, 'load'],
  ['https://other.test/', {}, 'load'],
  ['/next', { target: '_blank' }, 'aside'],
  ['/next', { modified: true }, 'aside'],
  ['/next', { saves: true }, 'aside'],
  ['mailto:help@app.test', {}, 'aside'],
  ['/?a=1&fir-download=token', {}, 'private-download'],
  ['/?fir-download=token', { live: false }, 'private-download'],
])('a click on %s with %j: %s', (href, click, way) => {
  expect(wayOf({ link: new URL(href, ORIGIN), target: '', live: true, ...click }, ORIGIN)).toBe(way)
})

test.each([
  ['text/html', 'attachment; filename=a.html', true],
  ['text/csv; charset=utf-8', 'inline', true],
  ['application/zip', '', true],
  ['application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', '', true],
  ['application/pdf', 'inline', false],
  ['application/json; charset=utf-8', '', false],
  ['image/png', '', false],
  ['text/plain', '', false],
])('%s with the disposition "%s" is a download: %s', (type, disposition, saved) => {
  const headers = new Headers({ 'content-type': type, 'content-disposition': disposition })
  expect(isDownload({ headers })).toBe(saved)
})
