import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Request, Response } from 'express'
import { PACKAGE_ROOT } from '../package-root.ts'

export const IMMUTABLE = 'public, max-age=31536000, immutable'

const FOLDER = join(PACKAGE_ROOT, 'dist', 'browser')

/** Content-hashed file names, by what they are. `scripts/bundle.js` writes it. */
type Manifest = Record<string, string> & { standard: string; csp: string }

/** The browser code, compressed when it was built. */
export class Bundles {
  readonly files: Manifest
  readonly version: string
  readonly #contents = new Map<string, Buffer>()

  constructor() {
    try {
      this.files = JSON.parse(readFileSync(join(FOLDER, 'manifest.json'), 'utf8')) as Manifest
    } catch (cause) {
      throw new Error(`express-fir has not been built. Run "npm run build" in ${PACKAGE_ROOT}.`, { cause })
    }
    this.version = this.files.standard
  }

  /** False if there is no such file. */
  serve(name: string, req: Request, res: Response): boolean {
    if (!Object.values(this.files).includes(name)) return false
    const encoding = req.acceptsEncodings('br') || req.acceptsEncodings('gzip')
    const file = encoding ? `${name}.${encoding}` : name
    const content = this.#contents.get(file) ?? readFileSync(join(FOLDER, file))
    this.#contents.set(file, content)
    if (encoding) res.set('Content-Encoding', encoding)
    res.vary('Accept-Encoding').set('Cache-Control', IMMUTABLE).type('text/javascript').send(content)
    return true
  }
}
