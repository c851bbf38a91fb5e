// Splits a multipart body into its parts. Each part is either given to the caller or refuses the form: none is skipped.

import { Bytes } from '../forms/bytes.ts'
import { tooLarge, tooManyFields } from '../forms/fields.ts'
import type { Limits } from '../limits.ts'
import { malformed, type PartHeaders, parseHeader, parsePartHeaders } from './part-headers.ts'

export interface Part extends PartHeaders {
  empty: boolean
  /** Good until the next part is asked for, which passes over whatever was not read. */
  content: AsyncIterable<Buffer>
}

/** For one part's headers, and for what stands before the first part or after the last. */
const LONGEST_HEADERS = 16 * 1024
/** The standard says 70. The search for a boundary costs more with its length. */
const LONGEST_BOUNDARY = 256

const HEADERS_END = Buffer.from('\r\n\r\n')
const LAST = Buffer.from('--')

export async function* readParts(chunks: AsyncIterator<Buffer>, type: string, limits: Limits): AsyncGenerator<Part> {
  const boundary = parseHeader(type).parameters.get('boundary')
  if (!boundary || boundary.length > LONGEST_BOUNDARY) throw malformed('its Content-Type has no usable boundary')
  const delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1')
  const bareDelimiter = delimiter.subarray(2)
  const body = new Scanner(chunks)
  const mostParts = limits.fields + limits.files
  // Names count as text, and may be escaped. The rest of a part's headers is a few short lines.
  let headerRoom = limits.formSize * 3 + mostParts * 1024

  // At the start of the body, and after the headers of an empty part, a boundary needs no line break of its own.
  const nextMark = async () => ((await body.startsWith(bareDelimiter)) ? bareDelimiter : delimiter)

  const preamble = await gather(body.until(await nextMark()), LONGEST_HEADERS)
  if (!preamble) throw malformed('it does not start with its boundary')
  for (let count = 1; !(await body.startsWith(LAST)); count++) {
    if (count > mostParts) throw tooManyFields(limits)
    const headers = await gather(body.until(HEADERS_END), LONGEST_HEADERS)
    if (!headers) throw malformed("a part's headers are too long")
    headerRoom -= headers.length
    if (headerRoom < 0) throw tooLarge(limits)

    const mark = await nextMark()
    const empty = await body.startsWith(mark)
    const pieces = body.until(mark)
    // With no `return`, a reader that stops early leaves the rest for us.
    const content = { [Symbol.asyncIterator]: () => ({ next: () => pieces.next() }) }
    yield { ...parsePartHeaders(headers.toString()), empty, content }
    while (!(await pieces.next()).done);
  }
  if (!(await body.endsWithin(LONGEST_HEADERS))) throw malformed('it goes on after its last boundary')
}

/** All of the content, or `undefined` as soon as it is longer than `most`. */
export async function gather(content: AsyncIterable<Buffer>, most: number): Promise<Buffer | undefined> {
  const bytes = new Bytes()
  for await (const piece of content) {
    if (bytes.size + piece.length > most) return undefined
    bytes.add(piece)
  }
  return bytes.all
}

/** Reads a stream by what it holds, wherever its chunks happen to end. It keeps no more than a chunk and a mark. */
class Scanner {
  readonly #chunks: AsyncIterator<Buffer>
  #unread: Buffer = Buffer.alloc(0)

  constructor(chunks: AsyncIterator<Buffer>) {
    this.#chunks = chunks
  }

  /** Gives what stands before the next `mark`, and passes the mark. */
  async *until(mark: Buffer): AsyncGenerator<Buffer, void> {
    let found = this.#unread.indexOf(mark)
    while (found < 0) {
      const mayStart = this.#unread.indexOf(mark.readUInt8(), Math.max(0, this.#unread.length - mark.length + 1))
      if (mayStart !== 0 && this.#unread.length > 0) yield this.#take(mayStart < 0 ? this.#unread.length : mayStart)
      if (!(await this.#readMore())) throw malformed('it ends before its last boundary')
      found = this.#unread.indexOf(mark)
    }
    if (found > 0) yield this.#take(found)
    this.#take(mark.length)
  }

  async startsWith(mark: Buffer): Promise<boolean> {
    while (this.#unread.length < mark.length && (await this.#readMore()));
    return mark.equals(this.#unread.subarray(0, mark.length))
  }

  async endsWithin(most: number): Promise<boolean> {
    let size = 0
    do size += this.#take(this.#unread.length).length
    while (size <= most && (await this.#readMore()))
    return size <= most
  }

  #take(size: number): Buffer {
    const taken = this.#unread.subarray(0, size)
    this.#unread = this.#unread.subarray(size)
    return taken
  }

  async #readMore(): Promise<boolean> {
    const { done, value } = await this.#chunks.next()
    if (!done) this.#unread = this.#unread.length > 0 ? Buffer.concat([this.#unread, value]) : value
    return !done
  }
}
