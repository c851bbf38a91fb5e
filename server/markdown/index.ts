export { type MarkdownOptions, type MarkdownRouter, markdownRouter } from './site/router.ts'
