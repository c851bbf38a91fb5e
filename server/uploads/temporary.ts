import { randomUUID } from 'node:crypto'
import { open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { HEAD_SIZE } from './content.ts'

export interface Written {
  path: string
  size: number
  head: Buffer
}

/** The temporary files of one request. */
export class TemporaryFiles {
  readonly #paths = new Set<string>()

  /** Past `maxSize` it keeps nothing, lets the rest of the stream run off, and returns `undefined`. */
  async write(stream: Readable, maxSize: number): Promise<Written | undefined> {
    const path = join(tmpdir(), `fir-upload-${randomUUID()}`)
    const handle = await open(path, 'wx', 0o600)
    this.#paths.add(path)
    const head: Buffer[] = []
    let size = 0
    try {
      for await (const chunk of stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        if (size < HEAD_SIZE) head.push(chunk)
        size += chunk.length
        if (size > maxSize) break
        await handle.appendFile(chunk)
      }
    } finally {
      await handle.close()
    }
    if (size <= maxSize) return { path, size, head: Buffer.concat(head, Math.min(size, HEAD_SIZE)) }
    stream.resume()
    await this.remove(path)
    return undefined
  }

  /** A file that the handler moved is not missed. */
  async remove(path: string): Promise<void> {
    this.#paths.delete(path)
    await rm(path, { force: true })
  }

  async removeAll(): Promise<void> {
    await Promise.all([...this.#paths].map((path) => this.remove(path)))
  }
}
