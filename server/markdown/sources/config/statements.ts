/** One SQL statement, cut at its `:name` parameters: `parts` has one more entry than `params`. */
export interface Statement {
  /** Its first word, in capitals. */
  verb: string
  parts: string[]
  params: string[]
}

// Whatever may hold a colon or a semicolon that means nothing is matched whole, and so stepped over.
const TOKEN = new RegExp(
  [
    /(?<comment>--[^\n]*|\/\*.*?\*\/)/,
    /\b[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|`[^`]*`|(?<tag>\$\w*\$).*?\k<tag>|::/,
    /(?<!\w):(?<param>[\p{L}_][\p{L}\p{N}_]*)/u,
    /(?<end>;)|\w+|./,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gsu',
)

export function splitStatements(sql: string): Statement[] {
  const statements: Statement[] = []
  let current: Statement = { verb: '', parts: [], params: [] }
  let part = ''
  for (const { 0: token, groups = {} } of sql.matchAll(TOKEN)) {
    if (groups.param || groups.end) {
      current.parts.push(part)
      part = ''
    } else part += groups.comment ? ' ' : token
    if (groups.param) current.params.push(groups.param)
    else if (groups.end) {
      statements.push(current)
      current = { verb: '', parts: [], params: [] }
    } else if (/^\w+$/.test(token)) current.verb ||= token.toUpperCase()
  }
  current.parts.push(part)
  return [...statements, current].filter(({ verb }) => verb)
}

export const quoteName = (name: string) => `"${name.replaceAll('"', '""')}"`
