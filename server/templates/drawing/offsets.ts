// From a position in a drawing's text back to the drawing, without building the text.
import { type Drawing, HTML, lengthOfValue, ROWS, type Source, textOf, textOfValue, type Value } from './drawing.ts'

/** The template's line that wrote the character at an offset. None for what `drawingOf` made, or beyond the end. */
export function originOf(drawing: Drawing, offset: number): { file: string; line: number } | undefined {
  if (drawing.shape === HTML || offset < 0) return undefined
  let rest = offset
  for (const [piece, source] of piecesOf(drawing)) {
    const length = source?.text?.length ?? lengthOfValue(piece)
    if (rest < length) {
      const inner = typeof piece === 'object' ? originOf(piece, rest) : undefined
      if (inner || !source) return inner
      return { file: source.file, line: source.line + (source.text ?? '').slice(0, rest).split('\n').length - 1 }
    }
    rest -= length
  }
  return undefined
}

/** `textOf(drawing).slice(start, end)` */
export function sliceOf(drawing: Drawing, start: number, end: number): string {
  if (drawing.shape === HTML) return textOf(drawing).slice(Math.max(0, start), end)
  let text = ''
  let at = 0
  for (const [piece, source] of piecesOf(drawing)) {
    if (at >= end) break
    const length = source?.text?.length ?? lengthOfValue(piece)
    if (at + length > start) {
      text +=
        typeof piece === 'object'
          ? sliceOf(piece, start - at, end - at)
          : (source?.text ?? textOfValue(piece)).slice(Math.max(0, start - at), end - at)
    }
    at += length
  }
  return text
}

function piecesOf({ shape, values }: Drawing): [Value, Source?][] {
  if (shape === ROWS) return values.map((row) => [row])
  let next = 0
  return shape.sources.map((source) => [source.text ?? (values[next++] as Value), source])
}
