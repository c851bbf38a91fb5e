// What the `fir` command needs for Markdown apps.

import { join } from 'node:path'
import { THEME_FOLDER } from './site/theme.ts'

export { checkMarkdown } from './site/check.ts'
export { serveMarkdown } from './site/serve.ts'

/** The folder that `fir new --markdown` copies. */
export const markdownStarter: string = join(THEME_FOLDER, 'starter')
