import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { Router } from 'express'

/** The folder that holds `govuk/`, for the `views` option. */
export const frontendDir = join(dirname(createRequire(import.meta.url).resolve('govuk-frontend/package.json')), 'dist')

const read = (name: string) => readFileSync(join(frontendDir, 'govuk', name), 'utf8')

/** The system's styles and scripts. Its font is licensed to government services alone, so that is left out. */
export function frontendFiles(): Router {
  const styles = read('govuk-frontend.min.css').replace(/@font-face\{[^}]*\}/g, '')
  const scripts = read('govuk-frontend.min.js')
  return Router()
    .get('/frontend.css', (_req, res) => void res.type('css').send(styles))
    .get('/frontend.js', (_req, res) => void res.type('js').send(scripts))
}
