import { readFile, stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { confine, spelling } from './confine.ts'
import { explainFileError, FileError } from './errors.ts'
import { rewrite } from './rewrite.ts'
import { type DecodedText, decodeText, encodeText, type Splice } from './text.ts'
import { watchFile } from './watch.ts'

/** A file in the served folder. Every use checks afresh that it lies inside, since links can change. */
export class ServedFile {
  /** The path as its author wrote it, for messages. */
  readonly name: string
  readonly #root: string
  readonly #folder: string
  readonly #encoding: string | undefined

  constructor(root: string, path: string, options: { folder?: string; encoding?: string } = {}) {
    this.name = path
    this.#root = root
    this.#folder = options.folder ?? '.'
    this.#encoding = options.encoding
  }

  locate(): Promise<string> {
    return confine(this.#root, this.name, this.#folder)
  }

  bytes(): Promise<Buffer> {
    return this.#use((path) => readFile(path))
  }

  decode(bytes: Buffer): DecodedText {
    return decodeText(bytes, this.name, this.#encoding)
  }

  /** The text, with no byte-order mark and with `\n` line ends, however it was saved. */
  async read(): Promise<string> {
    return this.decode(await this.bytes()).text
  }

  /** Applies the splices that `change` works out from the current text. It may be called more than once. */
  edit(change: (text: string) => Splice[]): Promise<void> {
    return this.#use((path) =>
      rewrite(path, (bytes) => {
        const decoded = this.decode(bytes)
        return encodeText(decoded, change(decoded.text))
      }),
    )
  }

  watch(listener: () => void): () => void {
    const folder = resolve(this.#root, this.#folder)
    return watchFile(resolve(folder, spelling(folder, this.name)), listener)
  }

  async #use<T>(work: (path: string) => Promise<T>): Promise<T> {
    try {
      const path = await this.locate()
      // Reading a pipe or a device would never end.
      if (!(await stat(path)).isFile()) throw new FileError(`${this.name} is not a file`)
      return await work(path)
    } catch (error) {
      throw explainFileError(error, this.name)
    }
  }
}
