import { InputError } from '../../files/errors.ts'

/** One connection, or pool, for all the sources that use a database. A write through any of them reaches all. */
export abstract class Database {
  static readonly #open = new Map<string, Database>()
  readonly #listeners = new Set<() => void>()
  #id = ''

  /** Returns the database with this `id`, opened if need be. Each call needs its `leave`. */
  static join<T extends Database>(id: string, open: () => T, onChange: () => void): T {
    const database = Database.#open.get(id) ?? open()
    Database.#open.set(id, database)
    database.#id = id
    database.#listeners.add(onChange)
    return database as T
  }

  async leave(onChange: () => void): Promise<void> {
    if (!this.#listeners.delete(onChange) || this.#listeners.size > 0) return
    Database.#open.delete(this.#id)
    await this.close()
  }

  protected changed(): void {
    for (const listener of [...this.#listeners]) listener()
  }

  protected abstract close(): Promise<void>
}

/** Loads an optional peer dependency, with advice in place of a module error. */
export async function loadClient<T>(name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load()
  } catch (error) {
    if (!String((error as NodeJS.ErrnoException).code).endsWith('MODULE_NOT_FOUND')) throw error
    throw new Error(`it needs the ${name} package. Run: npm install ${name}`)
  }
}

const REFUSALS = {
  unique: 'Already in use',
  required: 'Required',
  reference: 'This refers to a row that does not exist, or another row refers to it',
  other: 'The database does not accept this value',
}

/** A broken constraint is the visitor's to put right. */
export const refusal = (kind: keyof typeof REFUSALS, column = '') => new InputError({ [column]: REFUSALS[kind] })
