import { expect, test } from 'vitest'
import { useOf } from './response.ts'

test.each([
  [{ status: 200 }, 'v1', { to: 'show' }],
  [{ status: 404 }, 'v1', { to: 'show' }],
  [{ status: 200 }, 'v2', { to: 'reload', reason: 'v2' }],
  [{ status: 403 }, undefined, { to: 'reload', reason: 'status 403' }],
  [{ status: 0, type: 'opaqueredirect' }, undefined, { to: 'visit' }],
  [{ status: 500 }, 'v1', { to: 'retry' }],
  [{ status: 429 }, undefined, { to: 'retry' }],
  [{ status: 408 }, undefined, { to: 'retry' }],
])('%j from release %s: %j', (response, rendered, use) => {
  expect(useOf(response, rendered, 'v1')).toEqual(use)
})
