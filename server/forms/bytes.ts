/** Gathers chunks into one buffer. A list of them would cost a hundred times its content if they came a byte at a time. */
export class Bytes {
  #buffer: Buffer = Buffer.alloc(0)
  #size = 0

  get size(): number {
    return this.#size
  }

  get all(): Buffer {
    return this.#buffer.subarray(0, this.#size)
  }

  add(chunk: Buffer): void {
    const size = this.#size + chunk.length
    if (this.#size === 0) this.#buffer = chunk
    else {
      if (size > this.#buffer.length) this.#buffer = Buffer.concat([this.all], Math.max(size, this.#size * 2))
      chunk.copy(this.#buffer, this.#size)
    }
    this.#size = size
  }
}
