import { escapeHtml } from '../drawing/escape.ts'
import { SafeString } from './nunjucks.ts'

const TOKENS = /"(?:[^"\\]+|\\.)*"|(\d)(?:\.(\d+))?e([+-]\d+)/g

/** JavaScript, escaped for an attribute. */
class Code extends SafeString {}

/** Writes a value as a JavaScript literal for an Alpine expression in a quoted attribute. */
export function js(value: unknown): object {
  const json = JSON.stringify(value, toJsonValue) ?? 'null'
  const literal = json.replace(TOKENS, (token, first?: string, rest?: string, exponent?: string) =>
    first === undefined ? hardenString(token) : withoutExponent(first + (rest ?? ''), Number(exponent)),
  )
  return new Code(escapeHtml(literal))
}

const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/gs

/**
 * `~` and `+` where a side is what the js filter made. Nunjucks would give plain text, and then escape the literal a
 * second time. So the other side is escaped now, and the whole stays code. After a quote that is still open the text
 * is not code but markup, as in `'x-data="' ~ (value | js) ~ '"'`, and is joined as usual.
 */
export function joinCode(left: unknown, right: unknown): object | undefined {
  if (!(left instanceof Code) && (!(right instanceof Code) || /["']/.test(`${left}`.replace(QUOTED, ''))))
    return undefined
  const html = (side: unknown) => (side instanceof SafeString ? `${side}` : escapeHtml(`${side}`))
  return new Code(html(left) + html(right))
}

function toJsonValue(key: string, value: unknown): unknown {
  // In JSON this is a key like any other, but in a literal it would set the prototype.
  if (key === '__proto__') return undefined
  return typeof value === 'bigint' || value instanceof SafeString ? String(value) : value
}

/** Alpine's CSP parser knows no `\b` or `\f`. The rest keeps a value harmless inside '…' or `…` too. */
function hardenString(token: string): string {
  return token.replace(/\\.|['`\u2028\u2029]|\$(?=\{)/g, (found) => {
    const character = found === '\\b' ? '\b' : found === '\\f' ? '\f' : found
    return character.length > 1 ? found : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  })
}

/** Alpine's CSP parser knows no exponents either. */
function withoutExponent(digits: string, exponent: number): string {
  return exponent > 0 ? digits.padEnd(exponent + 1, '0') : `0.${'0'.repeat(-exponent - 1)}${digits}`
}
