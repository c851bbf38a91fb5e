import { createRequire } from 'node:module'
import { dirname } from 'node:path'

/** The same folder whether this file runs from source or from `dist/`. */
export const PACKAGE_ROOT = dirname(createRequire(import.meta.url).resolve('express-fir/package.json'))
