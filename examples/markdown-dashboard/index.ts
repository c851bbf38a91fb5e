import type { Example } from '../example.ts'
import { markdownApp } from '../markdown-app.ts'

export const example: Example = {
  order: 10,
  path: '/sales',
  title: 'Sales dashboard, in Markdown',
  summary: 'Totals, charts and tables from a CSV file, in one Markdown page.',
  create: (setting) => markdownApp('markdown-dashboard', setting),
}
