/**
 * A piece of a new text: a string as it stands, or a stretch of the old text. A stretch starts `skip` UTF-16 code
 * units after the end of the stretch before it, so the numbers stay small. `skip` is negative where text has moved.
 */
export type Edit = string | [skip: number, length: number]

/** No edits at all mean that the text is as it was. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  if (edits.length === 0) return text
  let result = ''
  let end = 0
  for (const edit of edits) {
    if (typeof edit === 'string') result += edit
    else {
      const start = end + edit[0]
      end = start + edit[1]
      if (start < 0 || end > text.length) throw new RangeError('These edits were made for another text.')
      result += text.slice(start, end)
    }
  }
  return result
}
