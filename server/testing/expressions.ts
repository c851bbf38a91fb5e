// No script runs here, so what a listener does is read from its expression.

import { type Action, PATCHES } from './patches.ts'

export type Step = Action | 'refresh' | 'reset'

const STRING = /(['"])(?:\\.|(?!\1).)*\1/g
const CALL = /^(?:await\s+)?\$fir\s*\.\s*(\w+)\s*(\(\s*\))?$/
const BRANCHES = /^(if|else|for|while|do|switch|try|return|throw)\b/
const TOUCHES_PAGE = /\$fir\b|\bdetail\s*\.\s*html\b/

const isStep = (name = ''): name is Step => Object.hasOwn(PATCHES, name) || name === 'refresh' || name === 'reset'

function statementsOf(expression: string): string[] {
  const statements: string[] = []
  let current = ''
  let depth = 0
  for (const char of `${expression.replace(STRING, "''")};`) {
    if ('([{'.includes(char)) depth++
    if (')]}'.includes(char)) depth--
    const ends = char === ';' || char === ',' || (char === '\n' && /[\w)\]}']\s*$/.test(current))
    if (ends && depth === 0) statements.push(current.trim())
    current = ends && depth === 0 ? '' : current + char
  }
  return [...statements, current].filter(Boolean)
}

/**
 * The `$fir` calls that an expression is sure to make, in order. `undefined` if only running it would tell what becomes
 * of the page. With `wantsBlock`, the listener is there to show a block.
 */
export function stepsOf(expression: string, wantsBlock: boolean): Step[] | undefined {
  const statements = statementsOf(expression)
  const steps: Step[] = []
  for (const statement of statements) {
    const [, name, parentheses] = CALL.exec(statement) ?? []
    // Alpine calls a function that is the whole expression.
    if (isStep(name) && (parentheses || statements.length === 1)) steps.push(name)
    else if (TOUCHES_PAGE.test(statement)) return undefined
  }
  if (steps.length > 0 && statements.some((statement) => BRANCHES.test(statement))) return undefined
  // The block may go to a component's method.
  const showsBlock = steps.some((step) => step !== 'reset')
  return wantsBlock && !showsBlock && steps.length < statements.length ? undefined : steps
}
