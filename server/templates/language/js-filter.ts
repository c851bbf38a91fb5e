import { escapeHtml } from '../drawing/escape.ts'
import { SafeString } from './nunjucks.ts'

const TOKENS = /"(?:[^"\\]+|\\.)*"|(\d)(?:\.(\d+))?e([+-]\d+)/g

/** Writes a value as a JavaScript literal for an Alpine expression in a quoted attribute. */
export function js(value: unknown): object {
  const json = JSON.stringify(value, toJsonValue) ?? 'null'
  const literal = json.replace(TOKENS, (token, first?: string, rest?: string, exponent?: string) =>
    first === undefined ? hardenString(token) : withoutExponent(first + (rest ?? ''), Number(exponent)),
  )
  return new SafeString(escapeHtml(literal))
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
