import { expect, test, vi } from 'vitest'
import { backOff } from './back-off.ts'

test.each([
  [0, [200, 400, 800, 10_000]],
  [1, [600, 1200, 2400, 30_000]],
])('waits double with each failure up to a ceiling, and chance (%d) moves them by half', (chance, waits) => {
  const random = vi.spyOn(Math, 'random').mockReturnValue(chance)
  expect([1, 2, 3, 5000].map(backOff)).toEqual(waits)
  random.mockRestore()
})
