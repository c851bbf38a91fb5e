import nunjucks from 'nunjucks'
import { escapeHtml } from '../document/markup.ts'
import { snakeCase } from '../sources/columns/names.ts'
import type { Source } from '../sources/index.ts'

/** A source as a fence sees it. `_key` and the snake-case names stay out of loops over a row and out of `dump`. */
export async function fenceRows(source: Source): Promise<object[]> {
  const { columns, rows } = await source.page()
  const aliases = columns.map(({ name }) => [snakeCase(name), name] as const)
  return rows.map(({ key, values }) => {
    const row = { ...values }
    for (const [alias, name] of aliases)
      if (!Object.hasOwn(row, alias)) Object.defineProperty(row, alias, { value: values[name] })
    return Object.hasOwn(row, '_key') ? row : Object.defineProperty(row, '_key', { value: key })
  })
}

/** What the view calls around each fence, so that one which fails takes nothing else with it. */
export function fenceGuard(problems: (string | undefined)[]) {
  const show = (message: string) => new nunjucks.runtime.SafeString(`<p class="problem">${escapeHtml(message)}</p>`)
  return (fence: number, { caller }: { caller(): unknown }): unknown => {
    const problem = problems[fence]
    try {
      return problem === undefined ? caller() : show(problem)
    } catch (error) {
      return show(withoutFolders((error as Error).message))
    }
  }
}

/** A missing template's message says where the server keeps its files. */
export const withoutFolders = (message: string): string => message.replace(/ in (?:\/|[A-Z]:\\).*?\.(?= |$)/gm, '.')
