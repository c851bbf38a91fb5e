import { type Location, locate } from '../error.ts'
import { runtime } from './nunjucks.ts'
import type { Render, Runner } from './runner.ts'
import { type Binding, Frame } from './scope.ts'
import type { Statement } from './syntax.ts'

export function compileLoop(statement: Statement<'for'>, runner: Runner): Render {
  const items = runner.expression(statement.items)
  const [body, otherwise] = statement.branches.map((branch) => runner.body(branch)) as [Render, Render]
  const { names } = statement

  return (outer) => {
    const list = listOf(items(outer), names.length > 1, statement)
    const frame = new Frame('loop', outer.context, outer)
    const { length } = list
    if (!length) return otherwise(frame)

    const loop = { index: 0, index0: 0, revindex: 0, revindex0: 0, first: true, last: true, length }
    frame.bind('loop', loop)
    const bindings = names.map((name) => frame.bind(name, undefined))
    const only = bindings.length === 1 ? bindings[0] : undefined
    let html = ''
    for (let i = 0; i < list.length; i++) {
      if (only) only.value = list[i]
      else unpack(list[i], bindings)
      loop.index = i + 1
      loop.index0 = i
      loop.revindex = length - i
      loop.revindex0 = length - i - 1
      loop.first = i === 0
      loop.last = i === length - 1
      html += body(frame)
    }
    return html
  }
}

function listOf(items: unknown, pairs: boolean, at: Location): ArrayLike<unknown> {
  try {
    const list = runtime.fromIterator(items) || []
    return pairs && !Array.isArray(list) ? Object.entries(list) : (list as ArrayLike<unknown>)
  } catch (error) {
    throw locate(error, at)
  }
}

function unpack(item: unknown, bindings: Binding[]): void {
  let position = 0
  for (const binding of bindings) binding.value = (item as unknown[] | undefined)?.[position++]
}
