/** Where a value is in valid JSON. `from` is where its name starts when it has one, and otherwise `start`. */
export interface Span {
  name?: string
  from: number
  start: number
  end: number
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[^\s"[\]{},:]+/g

/** The members of the object, or the elements of the array, that opens at `open`. */
export function childSpans(text: string, open: number): Span[] {
  const tokens = new RegExp(TOKEN)
  const spans: Span[] = []
  let label: { name: string; from: number } | undefined
  let depth = 0
  let start = 0
  tokens.lastIndex = open + 1
  for (let token = tokens.exec(text); token; token = tokens.exec(text)) {
    if (depth === 0) start = token.index
    if (token[0] === '[' || token[0] === '{') depth++
    else if ((token[0] === ']' || token[0] === '}') && --depth < 0) break
    if (depth > 0) continue
    if (text[open] === '{' && !label) label = { name: JSON.parse(token[0]), from: start }
    else {
      spans.push({ from: start, ...label, start, end: tokens.lastIndex })
      label = undefined
    }
  }
  return spans
}

/** `JSON.parse`, except that an integer too long for a number stays exact, as text. */
export function parseExactly(text: string): unknown {
  const value: unknown = JSON.parse(text)
  if (!/\d{16}/.test(text)) return value
  const isLong = (token: string) => /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token))
  return JSON.parse(text.replace(TOKEN, (token) => (isLong(token) ? `"${token}"` : token)))
}
