/** A source that is set up wrongly or cannot be read. Its message holds no secret, so a page may show it. */
export class SourceError extends Error {
  override name = 'SourceError'
  readonly source: string

  constructor(source: string, problem: string, kind: 'Source' | 'Action' = 'Source') {
    super(`${kind} "${source}": ${problem}`)
    this.source = source
  }
}
