import { fail, mapOf, oneOf, type Reader, scalar, text } from './options.ts'

export interface Condition {
  field: string
  operator: '=' | '!=' | '<' | '<=' | '>' | '>='
  /** Empty for a blank. */
  value: string
}

export interface Aggregate {
  name: string
  fn: 'count' | 'sum' | 'avg' | 'min' | 'max'
  field: string | undefined
}

const unquote = (word: string) => word.trim().replace(/^(["'])(.*)\1$/s, '$2')
const CONDITION =
  /^([^=!<>]+)(==?|!=|<>|<=?|>=?)\s*("[^"]*"|'[^']*'|[^=<>"'\s].*?)(?:\s+and\s+(?=[^=!<>]+[=!<>])|\s*$)/is

/** `status = open and amount > 10`, or a list of conditions. All must hold. */
export const conditions: Reader<Condition[]> = (value) => {
  if (Array.isArray(value)) return value.flatMap(conditions)
  const source = text(value)
  const [whole = '', field = '', sign, operand = ''] =
    CONDITION.exec(source) ?? fail('must be a column, one of = != < <= > >=, and a value, such as "status = open"')
  if (/^[^"'].*\sor\s.*[=<>]/is.test(operand)) fail('cannot use "or". Conditions can be joined with "and"')
  const operator = (sign === '==' ? '=' : sign === '<>' ? '!=' : sign) as Condition['operator']
  const wanted = operand === 'null' ? '' : unquote(operand)
  if (!wanted && !['=', '!='].includes(operator)) fail('can compare with a blank only by = or !=')
  const rest = source.slice(whole.length)
  return [{ field: unquote(field), operator, value: wanted }, ...(rest ? conditions(rest) : [])]
}

const call: Reader<Omit<Aggregate, 'name'>> = (value) => {
  const [, name, argument = ''] =
    /^(\w+)\s*(?:\((.*)\))?$/.exec(text(value)) ?? fail('must look like count() or sum(amount)')
  const fn = oneOf('count', 'sum', 'avg', 'min', 'max')(name)
  const field = unquote(argument).replace(/^\*$/, '') || undefined
  return field || fn === 'count' ? { fn, field } : fail(`needs a column, such as ${fn}(amount)`)
}

export const aggregates: Reader<Aggregate[]> = (value) =>
  Object.entries(mapOf(call)(value)).map(([name, wanted]) => ({ name, ...wanted }))

export const names: Reader<string[]> = (value) => (Array.isArray(value) ? value : text(value).split(',')).map(text)

/** A command as its words. Quotes group words, and nothing else that a shell does is done. */
export const command: Reader<string[]> = (value) => {
  if (Array.isArray(value)) return value.length > 0 ? value.map(scalar) : fail('must name a program')
  const WORD = /(?:"(?:[^"\\]|\\.)*"|'[^']*'|[^\s"'])+/gs
  const source = text(value)
  if (source.replace(WORD, '').trim()) fail('has a quote that is not closed')
  const words = source.match(WORD) ?? []
  const operator = words.find((word) => /^(?:\|\|?|&&?|;|<|\d?>.*)$/.test(word))
  if (operator) fail(`runs with no shell, so "${operator}" has no meaning. Put the commands in a script, and run that`)
  return words.map((word) =>
    word.replace(
      /"((?:[^"\\]|\\.)*)"|'([^']*)'/gs,
      (_whole, double?: string, single = '') => double?.replace(/\\(["\\])/g, '$1') ?? single,
    ),
  )
}
