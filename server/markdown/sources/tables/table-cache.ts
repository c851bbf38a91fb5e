import type { CacheOptions } from '../config/options.ts'
import type { Table } from './table.ts'

const MOST_REMEMBERED = 100

interface Entry {
  table: Promise<Table>
  /** Infinity while the table is being read, so that everyone who asks meanwhile shares that read. */
  expires: number
  settled?: Table
}

/** Keeps a source's table for its `ttl`. A failure is never kept. */
export class TableCache {
  readonly #read: () => Promise<Table>
  readonly #options: CacheOptions | undefined
  readonly #onRenewed: () => void
  #entry: Entry | undefined

  constructor(read: () => Promise<Table>, options: CacheOptions | undefined, onRenewed: () => void) {
    this.#read = read
    this.#options = options
    this.#onRenewed = onRenewed
  }

  get(): Promise<Table> {
    const old = this.#entry
    if (old && performance.now() < old.expires) return old.table

    // A database's rows are not in hand, so there is nothing stale to serve for a page not yet asked for.
    const stale = this.#options?.strategy === 'stale-while-revalidate' && old?.settled?.rows ? old.settled : undefined
    const fresh = this.#read().then((table) => (this.#options && !table.rows ? remembering(table) : table))
    const entry: Entry = { table: stale ? Promise.resolve(stale) : fresh, expires: Number.POSITIVE_INFINITY }
    this.#entry = entry
    fresh.then(
      (table) => {
        if (this.#entry !== entry) return
        this.#entry = this.#options && { table: fresh, settled: table, expires: performance.now() + this.#options.ttl }
        if (stale && JSON.stringify(stale.rows) !== JSON.stringify(table.rows)) this.#onRenewed()
      },
      () => {
        if (this.#entry === entry) this.drop()
      },
    )
    return entry.table
  }

  drop(): void {
    this.#entry = undefined
  }
}

/** A database's table that answers the same question only once. */
function remembering(table: Table): Table {
  const pages = new Map<string, ReturnType<Table['page']>>()
  const derived = new Map<string, Table>()
  const recall = <T>(answers: Map<string, T>, key: string, ask: () => T): T => {
    const answer = answers.get(key) ?? ask()
    if (answers.size >= MOST_REMEMBERED) answers.clear()
    answers.set(key, answer)
    return answer
  }
  return {
    columns: table.columns,
    derive: (plan) => recall(derived, JSON.stringify(plan), () => remembering(table.derive(plan))),
    page(query) {
      const key = JSON.stringify(query)
      return recall(pages, key, () =>
        table.page(query).catch((error) => {
          pages.delete(key)
          throw error
        }),
      )
    },
  }
}
