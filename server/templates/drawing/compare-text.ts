// For HTML whose structure is lost. Both texts are cut into chunks at places that depend on their content alone, so
// the same markup is cut alike wherever it stands. A chunk that both have is then extended in both directions.
import type { EditList } from './edit-list.ts'
import { mix, SEED, small } from './hash.ts'

/** A shorter stretch takes fewer bytes written out than copied. */
const WORTH_COPYING = 12
const LONG_CHUNK = 48
const STRIDE = 256

/** Adds the edits that make `next` out of `old`, which starts at `offset` in the whole old text. */
export function compareText(old: string, offset: number, next: string, list: EditList): void {
  if (old === next) return list.copy(offset, old.length)
  /** How much of `next` is done, and where in `old` the last copy ended. */
  let done = 0
  let cursor = 0

  function copy(from: number, to: number, length: number): void {
    const head = splitsPair(next, to) || splitsPair(old, from) ? 1 : 0
    const tail = splitsPair(next, to + length) || splitsPair(old, from + length) ? 1 : 0
    if (length - head - tail < WORTH_COPYING) return
    list.write(next.slice(done, to + head))
    list.copy(offset + from + head, length - head - tail)
    done = to + length - tail
    cursor = from + length - tail
  }

  const shorter = Math.min(old.length, next.length)
  const prefix = agreeAfter(old, 0, next, 0, shorter)
  const suffix = agreeBefore(old, old.length, next, next.length, shorter - prefix)
  const [oldEnd, nextEnd] = [old.length - suffix, next.length - suffix]
  copy(0, 0, prefix)

  if (Math.min(oldEnd, nextEnd) - prefix >= WORTH_COPYING) {
    const starts = new Map<number, number[]>()
    eachChunk(old, prefix, oldEnd, (hash, start) => {
      const known = starts.get(hash)
      if (known) known.push(start)
      else starts.set(hash, [start])
    })
    eachChunk(next, prefix, nextEnd, (hash, start, end) => {
      const candidates = end > done ? starts.get(hash) : undefined
      if (!candidates) return
      const to = Math.max(start, done)
      const from = firstFrom(candidates, cursor - (to - start)) + (to - start)
      const after = agreeAfter(old, from, next, to, Math.min(old.length - from, nextEnd - to))
      const before = after > 0 ? agreeBefore(old, from, next, to, Math.min(from, to - done)) : 0
      copy(from - before, to - before, before + after)
    })
  }
  copy(oldEnd, nextEnd, suffix)
  list.write(next.slice(done))
}

export function eachChunk(
  text: string,
  from: number,
  to: number,
  visit: (hash: number, start: number, end: number) => void,
) {
  let start = from
  let hash = SEED
  let recent = 0
  for (let i = from; i < to; i++) {
    const code = text.charCodeAt(i)
    recent = (recent << 4) ^ code
    const isCut = code === 0x3c || code === 0x0a || (i - start > LONG_CHUNK && mix(0, recent) >>> 28 === 0)
    if (isCut && i > start) {
      visit(small(hash), start, i)
      start = i
      hash = SEED
    }
    hash = mix(hash, code)
  }
  visit(small(hash), start, to)
}

/** Markup repeats in every row, and the occurrence that comes next is the likeliest to go on matching. */
function firstFrom(sorted: number[], least: number): number {
  let low = 0
  let high = sorted.length - 1
  while (low < high) {
    const middle = (low + high) >> 1
    if ((sorted[middle] as number) < least) low = middle + 1
    else high = middle
  }
  return sorted[low] as number
}

// Comparing slices is left to the engine, which is many times quicker at it than a loop over characters.
function agreeAfter(a: string, i: number, b: string, j: number, most: number): number {
  let n = 0
  while (n + STRIDE <= most && a.slice(i + n, i + n + STRIDE) === b.slice(j + n, j + n + STRIDE)) n += STRIDE
  while (n < most && a.charCodeAt(i + n) === b.charCodeAt(j + n)) n++
  return n
}

function agreeBefore(a: string, i: number, b: string, j: number, most: number): number {
  let n = 0
  while (n + STRIDE <= most && a.slice(i - n - STRIDE, i - n) === b.slice(j - n - STRIDE, j - n)) n += STRIDE
  while (n < most && a.charCodeAt(i - n - 1) === b.charCodeAt(j - n - 1)) n++
  return n
}

const splitsPair = (text: string, at: number): boolean => (text.codePointAt(at - 1) ?? 0) > 0xffff
