import { randomUUID } from 'node:crypto'
import { open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Bytes } from '../forms/bytes.ts'
import { HEAD_SIZE } from './content.ts'

export interface Written {
  path: string
  size: number
  head: Buffer
}

/** The temporary files of one request. */
export class TemporaryFiles {
  readonly #paths = new Set<string>()

  /** Past `maxSize` it stops reading, keeps nothing, and returns `undefined`. */
  async write(content: AsyncIterable<Buffer>, maxSize: number): Promise<Written | undefined> {
    const path = join(tmpdir(), `fir-upload-${randomUUID()}`)
    const handle = await open(path, 'wx', 0o600)
    this.#paths.add(path)
    const head = new Bytes()
    let size = 0
    try {
      for await (const chunk of content) {
        if (size < HEAD_SIZE) head.add(chunk.subarray(0, HEAD_SIZE - size))
        size += chunk.length
        if (size > maxSize) break
        await handle.appendFile(chunk)
      }
    } finally {
      await handle.close()
    }
    if (size <= maxSize) return { path, size, head: head.all }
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
