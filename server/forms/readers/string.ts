import type { TSchema } from '@sinclair/typebox'
import { builtInFormats, formatCheck, ignoresSpaces } from '../formats.ts'
import { createProblem } from '../problems.ts'
import { Fault, filledOnce, isBlank, type Reader, unfillable } from './reader.ts'

export function stringReader(schema: TSchema, place: string): Reader {
  const { minLength = 0, maxLength = Infinity, format } = schema
  if (format !== undefined && !formatCheck(format)) {
    throw unfillable(
      place,
      `its format "${format}" is unknown. Call FormatRegistry.Set('${format}', check) before making the route, ` +
        `or use one of ${builtInFormats().join(', ')}.`,
    )
  }
  const pattern = compilePattern(schema)
  const trims = format !== undefined && ignoresSpaces(format)
  const required = minLength > 0 || format !== undefined || pattern?.test('') === false

  function check(text: string): Fault | undefined {
    if (required && isBlank(text)) return new Fault('required')
    // Counting gives between half of `length` and all of it, so most texts need none.
    if (text.length < minLength * 2 && countCharacters(text) < minLength) {
      return new Fault('minLength', { limit: minLength })
    }
    if (text.length > maxLength && countCharacters(text) > maxLength) {
      return new Fault('maxLength', { limit: maxLength })
    }
    if (format !== undefined && !formatCheck(format)?.(text)) return new Fault('format', { format })
    if (pattern && !pattern.test(text)) return new Fault('pattern', { pattern: pattern.source })
    return undefined
  }

  return {
    filled: filledOnce,
    read(node, field, problems) {
      const sent = node?.values.at(-1)
      const text = trims ? sent?.trim() : sent
      const fault = text === undefined ? new Fault('required') : check(text)
      if (fault) problems.push(createProblem(schema, field, fault.code, fault.params))
      return text
    },
  }
}

/** Code points, as databases count them. CRLF is one, as it was in the textarea before the browser sent it. */
function countCharacters(text: string): number {
  let count = 0
  for (let at = 0; at < text.length; at++, count++) {
    if ((text.codePointAt(at) ?? 0) > 0xffff || text.startsWith('\r\n', at)) at++
  }
  return count
}

function compilePattern(schema: TSchema): RegExp | undefined {
  // These two flags would make test() remember where it last stopped.
  if (schema.type === 'RegExp') return new RegExp(schema.source, schema.flags.replace(/[gy]/g, ''))
  if (schema.pattern === undefined) return undefined
  try {
    return new RegExp(schema.pattern, 'u')
  } catch {
    // Unicode mode, which \p{L} needs, refuses loose escapes such as \- that TypeBox allows.
    return new RegExp(schema.pattern)
  }
}
