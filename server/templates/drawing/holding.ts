// Drawings share their rows, so what one of them costs depends on which others are kept. Counting each part's holders
// charges it once, for exactly as long as any of them has it.
import type { Drawing } from './drawing.ts'

// What V8 takes on a 64-bit machine. A character may take one byte or two.
const DRAWING = 128
const SLOT = 8
const STRING = 16
const CHARACTER = 2

/** Notes that a cache keeps a drawing. Returns about how many bytes this keeps alive that no held drawing did. */
export const hold = (drawing: Drawing): number => count(drawing, 1)

/** Undoes one `hold`. Returns the bytes that no held drawing keeps alive any more. */
export const release = (drawing: Drawing): number => count(drawing, -1)

function count(drawing: Drawing, change: 1 | -1): number {
  drawing.holders += change
  if (drawing.holders !== (change > 0 ? 1 : 0)) return 0
  let bytes = DRAWING + SLOT * drawing.values.length
  for (const value of drawing.values) {
    if (typeof value === 'object') bytes += count(value, change)
    else if (typeof value === 'string' && value !== '') bytes += STRING + CHARACTER * value.length
  }
  return bytes
}
