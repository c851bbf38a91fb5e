import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { NextFunction, Response } from 'express'
import { IMMUTABLE } from './bundles.ts'

/** Public addresses for the app's static files, which change when their content does. */
export class Fingerprints {
  readonly #folder: string
  readonly #dev: boolean
  readonly #known = new Map<string, string>()

  constructor(folder: string, dev: boolean) {
    this.#folder = folder
    this.#dev = dev
  }

  /** The part of the address after `assets/`. */
  pathOf(name: string): string {
    const inside = name.replace(/^\/+/, '')
    const fingerprint = this.#fingerprint(inside)
    if (!fingerprint) throw new Error(`fir.asset: there is no public file "${name}" in ${this.#folder}.`)
    return `${fingerprint}/${inside.split('/').map(encodeURIComponent).join('/')}`
  }

  serve(path: string, res: Response, next: NextFunction): void {
    const [asked, ...segments] = path.split('/')
    const name = decode(segments.join('/'))
    const fingerprint = name && this.#fingerprint(name)
    if (!name || !fingerprint) return void next()
    // A stylesheet's relative `url()` carries the stylesheet's fingerprint, so that is served too, but not for keeps.
    res.set('Cache-Control', asked === fingerprint ? IMMUTABLE : 'no-cache')
    res.sendFile(name, { root: this.#folder })
  }

  #fingerprint(name: string): string | undefined {
    if (name.split(/[\\/]/).some((segment) => segment === '' || segment.startsWith('.'))) return undefined
    const known = this.#known.get(name)
    if (known && !this.#dev) return known
    try {
      const fingerprint = createHash('sha256')
        .update(readFileSync(join(this.#folder, name)))
        .digest('hex')
        .slice(0, 12)
      this.#known.set(name, fingerprint)
      return fingerprint
    } catch {
      return undefined
    }
  }
}

function decode(text: string): string | undefined {
  try {
    return decodeURIComponent(text)
  } catch {
    return undefined
  }
}
