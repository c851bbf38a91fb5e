import type { Edit } from '../../protocol/edits.ts'
import { compareText } from './compare-text.ts'
import { type Drawing, HTML, lengthOf, lengthOfValue, ROWS, textOf, textOfValue, type Value } from './drawing.ts'
import { EditList } from './edit-list.ts'
import { sliceOf } from './offsets.ts'
import { NO_ROW, pairRows } from './pair-rows.ts'

const SAMPLE = 1000

/** The edits that turn the text of one drawing into that of another. None if the texts are equal. */
export function editsBetween(old: Drawing, next: Drawing): Edit[] {
  if (old === next) return []
  const sameLength = lengthOf(old) === lengthOf(next)
  const list = new EditList()
  compare(old, 0, next, list)
  if (sameLength && changeNothing(list.edits, old, next)) return []
  return list.edits.length > 0 ? list.edits : ['']
}

/** Different values can spell the same text. The first edit nearly always shows that they do not. */
function changeNothing(edits: Edit[], old: Drawing, next: Drawing): boolean {
  const [first] = edits
  const start = typeof first === 'object' && first[0] === 0 ? first[1] : 0
  if (start === old.length) return true
  return sliceOf(old, start, start + SAMPLE) === sliceOf(next, start, start + SAMPLE) && textOf(old) === textOf(next)
}

/** `old` starts at `offset` in the whole old text. Returns where it ends. */
function compare(old: Value, offset: number, next: Value, list: EditList): number {
  const length = lengthOfValue(old)
  if (old === next) list.copy(offset, length)
  else if (typeof old !== 'object' || typeof next !== 'object' || old.shape !== next.shape || old.shape === HTML) {
    const text = textOfValue(next)
    if (text !== '') compareText(textOfValue(old), offset, text, list)
  } else if (old.shape === ROWS) compareRows(old, offset, next, list)
  else {
    let at = offset
    for (const [index, text] of old.shape.texts.entries()) {
      list.copy(at, text.length)
      at += text.length
      if (index < old.values.length) at = compare(old.values[index] as Value, at, next.values[index] as Value, list)
    }
  }
  return offset + length
}

function compareRows(oldList: Drawing, offset: number, nextList: Drawing, list: EditList): void {
  const old = oldList.values as Drawing[]
  const next = nextList.values as Drawing[]
  const shorter = Math.min(old.length, next.length)
  let head = 0
  let at = offset
  while (head < shorter && old[head] === next[head]) at += (old[head++] as Drawing).length
  let tail = 0
  while (head + tail < shorter && old[old.length - 1 - tail] === next[next.length - 1 - tail]) tail++
  list.copy(offset, at - offset)

  const before = old.slice(head, old.length - tail)
  const after = next.slice(head, next.length - tail)
  const starts: number[] = []
  for (const row of before) {
    starts.push(at)
    at += row.length
  }
  for (const [index, position] of pairRows(before, after).entries()) {
    const row = after[index] as Drawing
    if (position === NO_ROW) list.write(textOf(row))
    else compare(before[position] as Drawing, starts[position] as number, row, list)
  }
  list.copy(at, offset + oldList.length - at)
}
