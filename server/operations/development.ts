import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { Response } from 'express'
import { TemplateError } from '../templates/index.ts'
import { asText, type Logger } from './logger.ts'
import { TemplateWatcher } from './template-watcher.ts'

/** In `dev`, every page watches this topic. No app would choose the name. */
export const TEMPLATES_TOPIC = '\0templates'

/** What only `dev` does on the server: watch templates, and give advice. */
export class Development {
  readonly templates: TemplateWatcher
  /** Changes with each saved template, and each start of the server. */
  edition = randomUUID()
  readonly #logger: Logger
  readonly #advised = new Set<string>()

  constructor(logger: Logger, onChange: () => void) {
    this.#logger = logger
    this.templates = new TemplateWatcher(logger, () => {
      this.edition = randomUUID()
      onChange()
    })
  }

  /** Says it once. */
  advise(advice: string): void {
    if (this.#advised.has(advice)) return
    this.#advised.add(advice)
    this.#logger.warn({}, advice)
  }

  /** Answers for the endpoint of this name, if it is one of `dev`'s. */
  serve(name: string, res: Response): boolean {
    if (name === 'edition') res.set('Cache-Control', 'no-store').type('text').send(this.edition)
    return name === 'edition'
  }

  close(): void {
    this.templates.close()
  }
}

/** An error as a developer wants to read it: for a template, with the lines around the fault. */
export function explain(error: unknown): string {
  if (!(error instanceof TemplateError)) return error instanceof Error ? (error.stack ?? error.message) : asText(error)
  try {
    const lines = readFileSync(error.file, 'utf8').split(/\r?\n/)
    const numbered = lines.map(
      (line, i) => `${i + 1 === error.line ? '>' : ' '} ${String(i + 1).padStart(4)} | ${line}`,
    )
    return `${error.message}\n\n${numbered.slice(Math.max(0, error.line - 3), error.line + 2).join('\n')}`
  } catch {
    return error.message
  }
}
