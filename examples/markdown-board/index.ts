import type { Example } from '../example.ts'
import { markdownApp } from '../markdown-app.ts'

export const example: Example = {
  order: 9,
  path: '/board',
  title: 'Team board, in Markdown',
  summary: 'Live task lists, a table of bugs and named actions, with no code.',
  create: (setting) => markdownApp('markdown-board', setting),
}
