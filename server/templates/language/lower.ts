import { type Location, TemplateError } from '../errors/error.ts'
import { type Node, nameOf, nodes, operands } from './nunjucks.ts'
import {
  type Expression,
  exportedNames,
  type MacroDefinition,
  type Reference,
  type Statement,
  type Template,
} from './syntax.ts'

/** Turns Nunjucks' tree into our statements. `inspect` sees every expression, in macros that nobody calls too. */
export function lower(root: Node, source: string, file: string, inspect: (expression: Expression) => void): Template {
  const template: Template = { file, body: [], blocks: new Map(), references: [], exports: [] }
  const lineStarts = [0, ...Array.from(source.matchAll(/\n/g), (match) => match.index + 1)]
  const placeOf = (node: Node): Location => ({ file, line: (node.lineno ?? 0) + 1 })

  function expression(node: Node, at: Location): Expression {
    lowerBodies(node)
    const made = { ...at, node }
    inspect(made)
    return made
  }

  function lowerBodies(node: Node): void {
    if (node.typename === 'Capture') node.lowered = statements(node.body)
    else if (node.typename === 'Caller') node.lowered = macro(node, 'caller')
    else operands(node).forEach(lowerBodies)
  }

  function plainName(node: Node): string {
    if (node.typename === 'Symbol') return nameOf(node)
    throw new TemplateError(placeOf(node), 'Only a plain name can be given a value here. Remove any dots or brackets.')
  }

  function macro(node: Node, kind: MacroDefinition['kind']): MacroDefinition {
    const params = node.args.children.flatMap((arg): MacroDefinition['params'] =>
      arg.typename === 'KeywordArgs'
        ? arg.children.map((pair) => ({
            name: plainName(pair.key),
            fallback: expression(pair.value as Node, placeOf(pair)),
          }))
        : [{ name: plainName(arg) }],
    )
    return { kind, params, body: statements(node.body) }
  }

  function text(node: Node): Statement[] {
    const value = nameOf(node)
    // The node's own line is from before `-%}` trimmed the text.
    const start = (lineStarts[node.lineno] ?? 0) + node.colno
    const trimmed = source.slice(start, Math.max(start, source.indexOf(value, start)))
    return value ? [{ kind: 'text', file, line: node.lineno + trimmed.split('\n').length, text: value }] : []
  }

  /** `a if test else b` becomes a choice, so that the analysis sees both sides and what guards them. */
  function eitherWay(node: Node, at: Location, make: (node: Node) => Statement): Statement {
    if (node.typename === 'Group' && node.children.length === 1) return eitherWay(node.children[0] as Node, at, make)
    if (node.typename !== 'InlineIf') return make(node)
    const sides = [node.body, node.else_ ?? new nodes.Literal(node.lineno, node.colno, '')]
    const branches = sides.map((side) => [eitherWay(side, at, make)])
    return { kind: 'choice', ...at, subject: expression(node.cond, at), branches }
  }

  function reference(node: Node, make: (target: Expression) => Reference): Statement {
    return eitherWay(node.template, placeOf(node), (name) => {
      const made = make(expression(name, placeOf(node)))
      template.references.push(made)
      return made
    })
  }

  function block(node: Node, at: Location): Statement {
    const made: Statement<'block'> = { kind: 'block', ...at, name: nameOf(node.name), body: [] }
    const first = template.blocks.get(made.name)
    if (first)
      throw new TemplateError(at, `The block "${made.name}" is already on line ${first.line}. Rename one of them.`)
    template.blocks.set(made.name, made)
    made.body = statements(node.body)
    return made
  }

  function switchOf(node: Node, at: Location): Statement {
    const branches: Statement[][] = []
    const cases = node.cases.map(({ cond, body }) => {
      const made = { value: expression(cond, placeOf(cond)), branch: branches.length }
      // An empty case falls through to the next branch.
      if (body.children.length) branches.push(statements(body))
      return made
    })
    return {
      kind: 'choice',
      ...at,
      subject: expression(node.expr, at),
      cases,
      branches: [...branches, statements(node.default)],
    }
  }

  function statements(node: Node | null): Statement[] {
    if (!node) return []
    const at = placeOf(node)
    switch (node.typename) {
      case 'Root':
      case 'NodeList':
        return node.children.flatMap(statements)
      case 'Output':
        return node.children.flatMap((child) =>
          child.typename === 'TemplateData'
            ? text(child)
            : eitherWay(child, at, (value) => ({ kind: 'output', ...at, value: expression(value, at) })),
        )
      case 'If':
      case 'IfAsync':
        return [
          {
            kind: 'choice',
            ...at,
            subject: expression(node.cond, at),
            branches: [node.body, node.else_].map(statements),
          },
        ]
      case 'Switch':
        return [switchOf(node, at)]
      case 'For':
      case 'AsyncEach':
      case 'AsyncAll': {
        const names = (node.name.typename === 'Array' ? node.name.children : [node.name]).map(plainName)
        return [
          {
            kind: 'for',
            ...at,
            names,
            items: expression(node.arr, at),
            branches: [node.body, node.else_].map(statements),
          },
        ]
      }
      case 'Set':
        return [
          {
            kind: 'set',
            ...at,
            names: node.targets.map(plainName),
            value: expression((node.value as Node | null) ?? node.body, at),
          },
        ]
      case 'Macro':
        return [{ kind: 'macro', ...at, name: plainName(node.name), macro: macro(node, 'macro') }]
      case 'Block':
        return [block(node, at)]
      case 'Extends':
        return [reference(node, (target) => ({ kind: 'extends', ...at, target }))]
      case 'Include':
        return [
          reference(node, (target) => ({
            kind: 'include',
            ...at,
            target,
            optional: !!node.ignoreMissing,
            self: node.self,
          })),
        ]
      case 'Import':
      case 'FromImport': {
        const names =
          node.typename === 'Import' ? [{ name: plainName(node.target) }] : node.names.children.map(imported)
        return [
          reference(node, (target) => ({ kind: 'import', ...at, target, withContext: !!node.withContext, names })),
        ]
      }
      case 'CallExtension': {
        const place = placeOf(node.args)
        const args = node.args.children.map((arg) => expression(arg, place))
        const bodies = node.contentArgs.map((body) => body && statements(body))
        return [
          {
            kind: 'tag',
            ...place,
            extension: node.extName,
            method: node.prop,
            args,
            bodies,
            escaped: node.autoescape !== false,
          },
        ]
      }
      default:
        throw new TemplateError(
          at,
          `Views render synchronously, so a ${node.typename} tag cannot run. Do its work in onLoad.`,
        )
    }
  }

  function imported(node: Node): { name: string; member: string } {
    const [member, name] = node.typename === 'Pair' ? [node.key, node.value as Node] : [node, node]
    return { name: plainName(name), member: plainName(member) }
  }

  template.body = statements(root)
  template.exports = exportedNames(template.body)
  return template
}
