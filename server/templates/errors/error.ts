/** A place in a template. Lines count from 1. */
export interface Location {
  file: string
  line: number
}

/** A template that cannot be loaded or rendered. The message starts with `file:line: `. */
export class TemplateError extends Error {
  override name = 'TemplateError'
  readonly file: string
  readonly line: number
  /** The message without its place. */
  readonly problem: string

  constructor(at: Location, problem: string, options?: ErrorOptions) {
    super(`${at.file}:${at.line}: ${problem}`, options)
    this.file = at.file
    this.line = at.line
    this.problem = problem
  }
}

/** Gives an error a place, unless it has one: the innermost place is the true one. */
export function locate(error: unknown, at: Location): TemplateError {
  if (error instanceof TemplateError) return error
  return new TemplateError(at, error instanceof Error ? error.message : String(error), { cause: error })
}

export interface Finding extends Location {
  level: 'error' | 'warning'
  message: string
}

export const finding = (level: Finding['level'], { file, line }: Location, message: string): Finding => ({
  level,
  file,
  line,
  message,
})
