import { matchName, type Sources, suggest } from '../sources/index.ts'
import { slug } from './labels.ts'
import type { Finding, Part } from './parts.ts'

/** A mistake of the page's author, which is shown in the place of what they wrote. */
export class Mistake extends Error {}

/**
 * A page while it is being read. Its HTML has a mark wherever a part goes. A mark is made of NUL characters, which no
 * decoded file holds, so nothing that anyone writes can pass for one.
 */
export class Draft {
  readonly file: string
  readonly sources: Sources
  readonly findings: Finding[] = []
  /** What the author's own forms ask for, as `add expenses` or `run archive`. */
  readonly offers = new Set<string>()
  readonly #parts: Part[] = []
  readonly #ids = new Set<string>()

  constructor(file: string, sources: Sources) {
    this.file = file
    this.sources = sources
  }

  mark(part: Part): string {
    return `\0${this.#parts.push(part) - 1}\0`
  }

  /** Text and parts, in turn. */
  split(marked: string): (string | Part)[] {
    return marked.split('\0').map((piece, index) => (index % 2 ? (this.#parts[Number(piece)] ?? '') : piece))
  }

  /** What `make` returns, or the mark of the mistake that it found. */
  attempt(line: number, make: () => string): string {
    try {
      return make()
    } catch (error) {
      if (!(error instanceof Mistake)) throw error
      this.findings.push({ level: 'error', line, message: error.message })
      return this.mark({ kind: 'problem', message: `${this.file}:${line}: ${error.message}` })
    }
  }

  warn(line: number, message: string): void {
    this.findings.push({ level: 'warning', line, message })
  }

  /** A name that nothing else of this kind has in the page. */
  id(kind: string, words: string): string {
    const base = slug(words) || kind
    let id = base
    for (let turn = kind === 'heading' ? 1 : 2; this.#ids.has(`${kind} ${id}`); turn++) id = `${base}-${turn}`
    this.#ids.add(`${kind} ${id}`)
    return id
  }

  sourceNamed(name: string): string {
    return find('source', name, this.sources.names)
  }

  actionNamed(name: string, builtIn: string[] = []): string {
    return find('action', name, [...this.sources.actions.keys(), ...builtIn])
  }
}

function find(noun: string, name: string, known: string[]): string {
  const named = known.map((other) => ({ name: other }))
  const found = matchName(named, name)
  if (!found) throw new Mistake(`There is no ${noun} "${name}". ${suggest(name, known)}`)
  return found.name
}

export function wholeNumber(option: string, given: string | undefined, usual: number, most: number): number {
  if (given === undefined) return usual
  if (/^[1-9]\d*$/.test(given.trim()) && Number(given) <= most) return Number(given)
  throw new Mistake(`"${option}" must be a whole number from 1 to ${most}, not "${given}"`)
}
