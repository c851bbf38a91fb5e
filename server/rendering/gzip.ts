import { randomInt } from 'node:crypto'
import { gzipSync } from 'node:zlib'

/** Below this, compressing saves less than a packet. */
export const WORTH_COMPRESSING = 1400

const HEADER_SIZE = 10
const HAS_NAME = 8
const MOST_PADDING = 64

/**
 * The size of a compressed page tells how much a visitor's text in it has in common with a secret in it. A file name of
 * random length, which nobody reads, makes each guess take many more tries.
 */
export function gzip(text: string): Buffer {
  // Markup repeats so much that a higher level costs several times the CPU for a few percent.
  const plain = gzipSync(text, { level: 2 })
  plain[3] = HAS_NAME
  const name = Buffer.from(`${'x'.repeat(randomInt(MOST_PADDING))}\0`)
  return Buffer.concat([plain.subarray(0, HEADER_SIZE), name, plain.subarray(HEADER_SIZE)])
}
