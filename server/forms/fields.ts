import { Refusal } from '../errors.ts'
import type { Limits } from '../limits.ts'

/** One name and value, as the browser sent them. */
export type Field = [name: string, value: string]

/** What the decoder knows of a file. It passes the object on untouched. */
export interface FormFile {
  name: string
  type: string
  size: number
}

export const tooLarge = (limits: Limits): Refusal =>
  new Refusal(413, `This form is too large. The limit is ${limits.formSize} bytes of text.`)

export const tooManyFields = (limits: Limits): Refusal =>
  new Refusal(413, `This form has too many fields. The limit is ${limits.fields}.`)

export const tooDeep = (limits: Limits): Refusal =>
  new Refusal(400, `A field of this form is nested too deeply. The limit is ${limits.depth} levels.`)

/**
 * Each problem repeats its field's name, and V8 hashes a string of over 16,383 characters by its length alone, so a
 * table of longer names would take quadratic time.
 */
const LONGEST_NAME = 4096

export function checkName(name: string): void {
  if (name.length <= LONGEST_NAME) return
  throw new Refusal(413, `A field of this form has too long a name. The limit is ${LONGEST_NAME} characters.`)
}

/** Gathers fields one at a time, and refuses the form as soon as it passes a limit. */
export class FieldList {
  readonly fields: Field[] = []
  readonly #limits: Limits
  #size = 0

  constructor(limits: Limits) {
    this.#limits = limits
  }

  add(name: string, value: string): void {
    this.#size += Buffer.byteLength(name) + Buffer.byteLength(value)
    if (this.#size > this.#limits.formSize) throw tooLarge(this.#limits)
    if (this.fields.length >= this.#limits.fields) throw tooManyFields(this.#limits)
    checkName(name)
    if (name) this.fields.push([name, value])
  }
}
