// Just enough of JavaScript and CSS to tell which part of an attribute has changed.

const TOKEN = /(["'`])(?:\\.|(?!\1)[^\\])*\1|\/\*.*?\*\/|(?:^|\s)\/\/[^\n]*|./gs

/** Splits where `separator` is outside all quotes and brackets. `undefined` if those do not close. */
export function split(source: string, separator: string): string[] | undefined {
  const parts: string[] = []
  let part = ''
  let depth = 0
  for (const token of source.match(TOKEN) ?? []) {
    if ('([{'.includes(token)) depth++
    if (')]}'.includes(token) && --depth < 0) return undefined
    if (token === separator && !depth) {
      parts.push(part)
      part = ''
    } else if (!/^\s?\/[/*]/.test(token)) part += token
  }
  return depth ? undefined : [...parts, part].map((one) => one.trim()).filter(Boolean)
}

/** The source of each member of an object literal, by its name. `undefined` for any other expression. */
export function membersOf(source: string): Map<string, string> | undefined {
  const inner = /^\s*\{(.*)\}\s*$/s.exec(source)?.[1]
  const members = inner === undefined ? undefined : split(inner, ',')
  return members && new Map(members.map((member) => [member.replace(/\s*[:(].*|["']/gs, ''), member]))
}

/** The same for one component, whatever values the server has written into it. */
export const componentOf = (source: string | undefined): string | undefined =>
  source && `${[...(membersOf(source)?.keys() ?? [source.split('(')[0]])]}`

/** A member that differs: the names that lead to its object, and its new source. */
export type Change = [path: string[], member: string]

/** `undefined` unless both are object literals with the same members. */
export function changedMembers(before: string, after: string, path: string[] = []): Change[] | undefined {
  const [old, next] = [before, after].map(membersOf)
  if (!old || !next || componentOf(before) !== componentOf(after)) return undefined
  const value = (member = '') => member.replace(/^[^:(]*:/, '')
  return [...next].flatMap(([name, member]): Change[] =>
    member === old.get(name)
      ? []
      : (changedMembers(value(old.get(name)), value(member), [...path, name]) ?? [[path, member]]),
  )
}

/** What `after` has dropped from `before`, and what it has added. */
export const difference = (before: string[], after: string[]): [gone: string[], come: string[]] => [
  before.filter((one) => !after.includes(one)),
  after.filter((one) => !before.includes(one)),
]
