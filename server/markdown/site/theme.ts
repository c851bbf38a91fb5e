import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import express, { type Request, type RequestHandler, type Response, Router } from 'express'

export const THEME_PATH = '/_markdown'

/** The package's `views/markdown`, whether this runs from source or from `dist/`. */
export const THEME_FOLDER = join(
  dirname(createRequire(import.meta.url).resolve('express-fir/package.json')),
  'views/markdown',
)

const read = (name: string) => readFileSync(join(THEME_FOLDER, name), 'utf8')
const FILES = new Map([
  ['theme.css', ['page.css', 'controls.css', 'listing.css', 'chart.css', 'code.css'].map(read).join('\n')],
  ['diagrams.js', read('diagrams.js')],
])
const VERSION = createHash('sha256')
  .update([...FILES.values()].join())
  .digest('hex')
  .slice(0, 10)

/** Mermaid's files, where that package is installed beside the pages or beside this one. */
function findMermaid(root: string): string | undefined {
  for (const from of [join(root, 'index.js'), import.meta.url]) {
    try {
      return join(dirname(createRequire(from).resolve('mermaid/package.json')), 'dist')
    } catch {}
  }
  return undefined
}

export class Theme {
  readonly files: RequestHandler
  readonly #drawsDiagrams: boolean

  constructor(root: string) {
    const mermaid = findMermaid(root)
    const router = Router().get('/:name', (req, res, next) => {
      const content = FILES.get(req.params.name)
      if (content === undefined) return next()
      const lifetime = req.query.v === VERSION ? 'max-age=31536000, immutable' : 'no-cache'
      res.type(req.params.name).set('Cache-Control', `private, ${lifetime}`).send(content)
    })
    if (mermaid) router.use('/mermaid', express.static(mermaid, { index: false, redirect: false }))
    this.files = router
    this.#drawsDiagrams = mermaid !== undefined
  }

  /** What the layout puts in `<head>`. */
  head(req: Request, res: Response): object {
    const address = (name: string) => `${req.baseUrl}${THEME_PATH}/${name}?v=${VERSION}`
    const policy = String(res.getHeader('content-security-policy') ?? '')
    return {
      stylesheet: address('theme.css'),
      diagrams: this.#drawsDiagrams && address('diagrams.js'),
      csp: /(script|default)-src/.test(policy) && !policy.includes("'unsafe-eval'"),
    }
  }
}
