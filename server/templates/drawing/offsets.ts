// From a position in a drawing's text back to the drawing, without building the text.
import { type Drawing, HTML, lengthOf, lengthOfValue, ROWS, textOf, textOfValue, type Value } from './drawing.ts'

/** The template's line that wrote the character at an offset. None for what `drawingOf` made, or beyond the end. */
export function originOf({ shape, values }: Drawing, offset: number): { file: string; line: number } | undefined {
  if (offset < 0) return undefined
  let rest = offset
  if (shape === ROWS) {
    for (const row of values as Drawing[]) {
      if (rest < lengthOf(row)) return originOf(row, rest)
      rest -= row.length
    }
  }
  let next = 0
  for (const { file, line, text } of shape.sources) {
    const value = text === undefined ? (values[next++] as Value) : ''
    const length = text?.length ?? lengthOfValue(value)
    if (rest < length) {
      const inner = typeof value === 'object' ? originOf(value, rest) : undefined
      return inner ?? { file, line: line + (text ?? '').slice(0, rest).split('\n').length - 1 }
    }
    rest -= length
  }
  return undefined
}

/** `textOf(drawing).slice(start, end)`, where a negative `start` is the beginning. */
export function sliceOf(drawing: Drawing, start: number, end: number): string {
  const { shape, values } = drawing
  const cut = (text: string, at: number) => (at < end ? text.slice(Math.max(0, start - at), end - at) : '')
  if (shape === HTML) return cut(textOf(drawing), 0)
  let slice = ''
  let at = 0
  for (let i = 0; i <= values.length && at < end; i++) {
    if (shape !== ROWS) {
      const text = shape.texts[i] as string
      slice += cut(text, at)
      at += text.length
    }
    if (i === values.length) break
    const value = values[i] as Value
    const length = lengthOfValue(value)
    if (at + length > start) {
      slice += typeof value === 'object' ? sliceOf(value, start - at, end - at) : cut(textOfValue(value), at)
    }
    at += length
  }
  return slice
}
