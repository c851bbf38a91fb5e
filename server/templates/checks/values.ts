import { type Finding, finding } from '../errors/error.ts'
import type { Element } from '../survey/elements.ts'
import { GAP } from '../survey/outline.ts'

const ALPINE = /^(x-|@|:)/
/** Directives that take classes, a selector or a word, which Alpine does not run. */
const NOT_CODE = /^x-(fir|ref|transition|cloak|ignore|teleport|collapse|sort:group|mask(?!:dynamic))\b/

/** Autoescape keeps a value inside a quoted attribute. It does nothing about spaces, or about code. */
export function checkValues({ attributes }: Element): Finding[] {
  return attributes.flatMap(({ name, value, quoted, holes }) => {
    const written = name.replaceAll(GAP, '…')
    const isCode = ALPINE.test(name) && !NOT_CODE.test(name)
    return holes.flatMap((hole) => {
      if (hole.safety === 'plain') return []
      if (!quoted) {
        return finding(
          'error',
          hole,
          `The value of ${written} has no quotes, so a space in the data would start another attribute. Write ${written}="{{ … }}".`,
        )
      }
      if (isCode && hole.safety === 'unsafe') {
        return finding(
          'error',
          hole,
          `A template value inside ${written} runs as JavaScript, which autoescape does not prevent. Write ${hole.passed ? '"… " ~ (value | js)' : '{{ value | js }}'}, with no quotes around it.`,
        )
      }
      const quote = hole.passed ? `("|&quot;|')` : '("|&quot;)'
      if (
        isCode &&
        new RegExp(`${quote}$`).test(value.slice(0, hole.offset)) &&
        new RegExp(`^${quote}`).test(value.slice(hole.offset + 1))
      ) {
        return finding(
          'error',
          hole,
          `The js filter writes its own quotes, so those around it in ${written} let the value out of its string. Remove them.`,
        )
      }
      return []
    })
  })
}
