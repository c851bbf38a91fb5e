import type { Step } from './steps.ts'
import type { Value } from './values.ts'

export interface Definition {
  step: Step
  value: Value
  /** Steps that changed the value in place, as `list.push(item)` does. */
  changes: Step[]
}

export interface Entry {
  definitions: Definition[]
  /** One of them has run, whichever branches were taken. */
  certain: boolean
}

export type Table = Map<string, Entry>

/** Lets each branch start from the same names, and joins what they leave. */
export class Branches {
  #before = new Map<Table, Table>()
  #fresh = new Set<Table>()

  table(from?: Table): Table {
    const table: Table = new Map(from)
    this.#fresh.add(table)
    return table
  }

  write(table: Table, name: string, entry: Entry): void {
    if (!this.#fresh.has(table) && !this.#before.has(table)) this.#before.set(table, new Map(table))
    table.set(name, entry)
  }

  oneOf(branches: (() => void)[]): void {
    const [before, fresh] = [this.#before, this.#fresh]
    const outcomes = branches.map((run) => {
      this.#before = new Map()
      this.#fresh = new Set()
      run()
      const outcome = new Map<Table, Table>()
      for (const [table, original] of this.#before) {
        outcome.set(table, new Map(table))
        table.clear()
        for (const [name, entry] of original) table.set(name, entry)
      }
      return outcome
    })
    this.#before = before
    this.#fresh = fresh

    for (const table of new Set(outcomes.flatMap((outcome) => [...outcome.keys()]))) {
      const versions = outcomes.map((outcome) => outcome.get(table) ?? new Map(table))
      for (const name of new Set(versions.flatMap((version) => [...version.keys()]))) {
        const entries = versions.map((version) => version.get(name))
        const definitions = [...new Set(entries.flatMap((entry) => entry?.definitions ?? []))]
        this.write(table, name, { definitions, certain: entries.every((entry) => entry?.certain) })
      }
    }
  }
}
