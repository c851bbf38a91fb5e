// Hashes only propose which rows to compare, so a collision costs time or sharing, and never gives a wrong page.
import { randomInt } from 'node:crypto'

/** Unknown to whoever writes the data, who so cannot aim at one slot of a table. */
export const SEED: number = randomInt(2 ** 30)

export function mix(hash: number, code: number): number {
  const mixed = Math.imul(hash ^ code, 0x5bd1e995)
  return mixed ^ (mixed >>> 15)
}

/** V8 stores an integer of this size with no allocation. */
export const small = (hash: number): number => hash & 0x3fffffff

export function hashText(text: string): number {
  let hash = SEED
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i))
  return small(hash)
}
