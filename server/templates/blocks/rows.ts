import { type Node, nameOf, operands } from '../language/nunjucks.ts'
import { expressionsOf } from '../language/syntax.ts'
import type { Step } from './steps.ts'

/** Whether adding or removing a round of the nearest loop around a block is known to change more than that round. */
export function rowsShapePage(block: Step): boolean {
  const round = block.trail().findLast(({ parent }) => parent?.statement?.kind === 'for')
  const loop = round?.parent
  if (!round || loop?.statement?.kind !== 'for') return false
  if (loop.statement.branches[1]?.some((each) => each.kind !== 'text' || each.text.trim())) return true

  const counter = round.children.find(({ role }) => role.kind === 'variable' && role.name === 'loop')
  if (counter && round.subtree().some(({ uses }) => uses.has(counter))) return true

  const lists = pathsIn(loop.statement.items.node)
  const tests = loop.guards().flatMap(({ parent }) => (parent?.statement ? expressionsOf(parent.statement) : []))
  return tests
    .flatMap(({ node }) => pathsIn(node))
    .some((path) => lists.some((list) => path === list || path.startsWith(`${list}.`)))
}

/** The names that an expression reads, with their members, as in `board.cards.length`. */
function pathsIn(node: Node): string[] {
  if (node.typename === 'Symbol') return [nameOf(node)]
  if (node.typename !== 'LookupVal' || node.val.typename !== 'Literal') return operands(node).flatMap(pathsIn)
  const owners = pathsIn(node.target)
  return ['Symbol', 'LookupVal'].includes(node.target.typename)
    ? owners.map((owner) => `${owner}.${nameOf(node.val)}`)
    : owners
}
