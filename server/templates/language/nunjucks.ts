// The parts of Nunjucks 3.2.4 that have no public API, and so no published types.
import nunjucks from 'nunjucks'

/** A node of the parsed tree. Which fields it has depends on `typename`. */
export interface Node {
  typename: string
  fields: string[]
  lineno: number
  colno: number
  children: Node[]
  value: unknown
  name: Node
  args: Node
  key: Node
  target: Node
  targets: Node[]
  val: Node
  left: Node
  right: Node
  cond: Node
  body: Node
  else_: Node | null
  expr: Node
  cases: Node[]
  default: Node | null
  arr: Node
  names: Node
  template: Node
  withContext: boolean | null
  ignoreMissing: boolean | null
  extName: string
  prop: string
  contentArgs: (Node | null)[]
  autoescape: boolean | undefined
  /** Ours: the name of a component, on its Include. */
  self?: string
  /** Ours: the body of a Capture or a Caller. See `captured` and `callerOf`. */
  lowered?: unknown
}

export interface Token {
  type: string
  value: string
  lineno: number
  colno: number
}

export interface Parser {
  tokens: { lineno: number; index: number; isFinished(): boolean }
  extensions: Extension[]
  peekToken(): Token | null
  nextToken(): Token | null
  skipSymbol(name: string): boolean
  fail(message: string, lineno: number, colno: number): never
  advanceAfterBlockEnd(name: string): void
  parseExpression(): Node
  parseStatement(): Node | null
  parseAsRoot(): Node
}

export interface Extension {
  tags?: string[]
  parse(parser: Parser): Node
  preprocess?(source: string): string
}

export interface Compiler {
  codebuf: string[]
  compile(node: Node): void
  getCode(): string
  _emit(code: string): void
  _getNodeName(node: Node): string
  compileLookupVal(node: Node): void
}

export interface Loader {
  async?: boolean
  cache?: Record<string, unknown>
  /** Of a FileSystemLoader. */
  searchPaths?: string[]
  getSource(name: string): { src: string | { type: string; obj: unknown }; path?: string; noCache?: boolean } | null
}

export interface Environment extends nunjucks.Environment {
  opts: { autoescape: boolean; throwOnUndefined?: boolean; tags?: object | undefined }
  globals: Record<string, unknown>
  filters: Record<string, unknown>
  tests: Record<string, unknown>
  asyncFilters: string[]
  extensions: Record<string, Record<string, (...args: unknown[]) => unknown>>
  extensionsList: Extension[]
  loaders: Loader[]
  resolveTemplate(loader: Loader, from: string | undefined, name: string): string
  invalidateCache(): void
}

interface Internals {
  lexer: { lex(source: string, options: object): Parser['tokens'] }
  parser: { Parser: new (tokens: Parser['tokens']) => Parser }
  compiler: {
    Compiler: new () => Compiler
    compile(source: string, asyncFilters: string[], extensions: Extension[], file: string, options: object): string
  }
  nodes: Record<'Node' | 'Include' | 'Literal', new (lineno: number, colno: number, ...fields: unknown[]) => Node>
  runtime: {
    SafeString: new (text: string) => object
    fromIterator(items: unknown): unknown
    memberLookup(owner: unknown, key: unknown): unknown
  }
}

export const { lexer, parser, compiler, nodes, runtime } = nunjucks as unknown as Internals
export const { SafeString } = runtime

/** The expressions directly inside an expression. Names of filters, tests and keys are not among them. */
export function operands(node: Node): Node[] {
  switch (node.typename) {
    case 'Capture':
    case 'Caller':
      return []
    case 'Filter':
      return node.args.children
    case 'Is':
      return [node.left, ...(node.right.args?.children ?? [])]
    case 'Pair':
      return [node.value as Node]
    default:
      return node.fields.flatMap((field) => node[field as keyof Node]).filter((child) => child instanceof nodes.Node)
  }
}

export const nameOf = (node: Node): string => String(node.value)

export const isSuper = (node: Node): boolean =>
  node.typename === 'FunCall' && node.name.typename === 'Symbol' && node.name.value === 'super'

const STOCK_SAFE = (new nunjucks.Environment([]) as Environment).filters.safe

/** Whether `| safe` is Nunjucks' own, which does nothing to what a macro returns. */
export const isStockSafe = (env: Environment): boolean => env.filters.safe === STOCK_SAFE
