import { eachChunk } from './compare-text.ts'
import { type Drawing, HTML, ROWS, same } from './drawing.ts'
import { hashText } from './hash.ts'

export const NO_ROW = -1

/** For each new row, the position of the old one to make it from: its equal, or else the one that it was. */
export function pairRows(old: Drawing[], next: Drawing[]): number[] {
  if (old.length <= 1 && next.length === 1) return [old.length === 1 ? 0 : NO_ROW]
  const taken = new Uint8Array(old.length)
  const pairs = equalRows(old, next, taken)
  if (pairs.includes(NO_ROW) && taken.includes(0)) {
    likeRows(old, next, pairs, taken)
    // What is left has changed beyond recognition, but still has the fixed text of the row that stood there.
    for (let i = 0, expected = 0; i < pairs.length; i++) {
      if (pairs[i] === NO_ROW && taken[expected] === 0) {
        pairs[i] = expected
        taken[expected] = 1
      }
      if (pairs[i] !== NO_ROW) expected = (pairs[i] as number) + 1
    }
  }
  return pairs
}

function equalRows(old: Drawing[], next: Drawing[], taken: Uint8Array): number[] {
  let positions: Map<number, number> | undefined
  let expected = 0
  return next.map((row) => {
    const equals = (position: number) => position < old.length && same(old[position] as Drawing, row)
    let found = equals(expected) ? expected : equals(expected + 1) ? expected + 1 : undefined
    if (found === undefined) {
      if (!positions) {
        positions = new Map()
        for (let i = old.length - 1; i >= 0; i--) positions.set((old[i] as Drawing).hash, i)
      }
      found = positions.get(row.hash)
      if (found === undefined || !equals(found)) return NO_ROW
    }
    taken[found] = 1
    expected = found + 1
    return found
  })
}

/** Where every row has changed, as with a nonce or a running number, a row is known by a value that only it had. */
function likeRows(old: Drawing[], next: Drawing[], pairs: number[], taken: Uint8Array): void {
  const owners = new Map<number, number>()
  for (const [position, row] of old.entries()) {
    if (taken[position]) continue
    eachMark(row, (mark) => owners.set(mark, (owners.get(mark) ?? position) === position ? position : NO_ROW))
  }
  for (const [index, row] of next.entries()) {
    if (pairs[index] !== NO_ROW) continue
    let best = NO_ROW
    let longest = 0
    eachMark(row, (mark, length) => {
      const owner = owners.get(mark) ?? NO_ROW
      if (owner === NO_ROW || taken[owner] || length <= longest) return
      best = owner
      longest = length
    })
    pairs[index] = best
    if (best !== NO_ROW) taken[best] = 1
  }
}

/** The hashes of a row's values. An inner loop's rows count as one value each, so no value is visited twice. */
function eachMark({ shape, values }: Drawing, visit: (mark: number, length: number) => void): void {
  for (const value of values) {
    if (shape === HTML) eachChunk(`${value}`, 0, `${value}`.length, (hash, start, end) => visit(hash, end - start))
    else if (typeof value !== 'object') visit(hashText(`${value}`), `${value}`.length)
    else if (shape === ROWS) visit(value.hash, value.length)
    else eachMark(value, visit)
  }
}
