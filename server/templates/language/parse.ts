import { TemplateError } from '../errors/error.ts'
import { didYouMean } from '../errors/suggest.ts'
import {
  type Environment,
  type Extension,
  lexer,
  type Node,
  nodes,
  type Parser,
  parser,
  type Token,
} from './nunjucks.ts'

const PAIRED = ['if', 'for', 'block', 'macro', 'call', 'filter', 'set', 'switch', 'raw', 'verbatim']
const SINGLE = ['elif', 'else', 'case', 'default', 'extends', 'include', 'import', 'from', 'component']
const TAGS = [...PAIRED, ...PAIRED.map((tag) => `end${tag}`), ...SINGLE]
const UNNAMED = 'A component needs a name of letters, digits and underscores, as in {% component "poll.njk" as left %}.'

/** `{% component "poll.njk" as left %}` */
const component: Extension = {
  tags: ['component'],
  parse(reader) {
    const { lineno, colno } = reader.nextToken() as Token
    const include = new nodes.Include(lineno, colno, reader.parseExpression())
    const name = reader.skipSymbol('as') ? reader.nextToken() : null
    if (name?.type !== 'symbol' || !/^[a-z]\w*$/i.test(name.value) || reader.peekToken()?.type !== 'block-end') {
      return reader.fail(UNNAMED, lineno, colno)
    }
    include.self = name.value
    reader.advanceAfterBlockEnd('component')
    return include
  },
}

export type Syntax = Pick<Environment, 'opts' | 'extensionsList'>

export function parse(source: string, file: string, syntax: Syntax): Node {
  const reader = new parser.Parser(lexer.lex(source, syntax.opts))
  reader.extensions = [...syntax.extensionsList, component]

  // Nunjucks blames the end of the file for a tag left open, so keep track of which are.
  const open: Token[] = []
  const { parseStatement } = reader
  reader.parseStatement = () => {
    open.push(reader.peekToken() as Token)
    const node = parseStatement.call(reader)
    open.pop()
    return node
  }

  try {
    return reader.parseAsRoot()
  } catch (error) {
    const [line, problem] = explain(error as Error, reader, source, open.filter(Boolean))
    throw new TemplateError({ file, line }, problem, { cause: error })
  }
}

function explain(error: Error & { lineno?: number }, reader: Parser, source: string, open: Token[]): [number, string] {
  const lineAt = (offset: number) => source.slice(0, Math.max(0, offset)).split('\n').length
  const message = error.message.replace(/^\w+: (?=[a-zA-Z])/, '')
  const line = error.lineno ?? reader.tokens.lineno + 1
  const [outer, last] = [open.at(-2), open.at(-1)]

  if (message.startsWith('expected end of comment')) {
    return [lineAt(source.indexOf('{#', source.lastIndexOf('#}') + 1)), 'This comment is never closed. Add #}.']
  }
  if (message === 'unexpected end of comment') return [line, 'This #} closes no comment. Put a space between # and }.']
  if (message.startsWith('unknown block tag') && last) {
    const tag = last.value
    if (!TAGS.includes(tag)) return [line, `There is no tag {% ${tag} %}.${didYouMean(tag, TAGS)}`]
    if (!outer) return [line, `{% ${tag} %} belongs to no open tag. Remove it, or add the tag that it belongs to.`]
    const unclosed = `{% ${outer.value} %} on line ${outer.lineno + 1}`
    return [line, `Found {% ${tag} %} while ${unclosed} is still open. Close that with {% end${outer.value} %}.`]
  }
  if (message === 'expected block end in block statement') {
    return [line, 'A block has one name, with no hyphens. Write underscores: listeners match either.']
  }
  // A {{ with no end swallows the HTML after it, and fails somewhere in there.
  const read = source.slice(0, reader.tokens.index)
  const output = read.lastIndexOf('{{')
  if (message === 'expected variable end' || output > Math.max(read.lastIndexOf('}}'), read.lastIndexOf('{%'))) {
    return [lineAt(output), 'This {{ }} is not one whole expression. Correct it, or add the missing }}.']
  }
  if (reader.tokens.isFinished() && last && PAIRED.includes(last.value) && message.includes('end of file')) {
    return [last.lineno + 1, `This {% ${last.value} %} is never closed. Add {% end${last.value} %}.`]
  }
  // Nunjucks trips over its own missing token when a file ends inside a tag.
  if (error instanceof TypeError) {
    return [last ? last.lineno + 1 : line, 'This tag is incomplete. Check its brackets, quotes and end tag.']
  }
  if (message === UNNAMED) return [line, message]
  return [line, `Syntax error: ${message}. Correct the tag on this line.`]
}
