import MarkdownIt, { type Token } from 'markdown-it'

/** HTML is on, as it is where the tasks of a file are found. What visitors add is escaped as it is written. */
export const markdown = new MarkdownIt({ html: true })

export const escapeHtml = (text: string): string => markdown.utils.escapeHtml(text)

/** What an inline token says, without its formatting. */
export const wordsOf = (token: Token | undefined): string =>
  token?.children?.map(wordsOf).join('') ??
  (token?.type === 'html_inline' ? '' : token?.type.endsWith('break') ? ' ' : (token?.content ?? ''))

export const lineOf = (token: Token | undefined): number => (token?.map?.[0] ?? 0) + 1

/** Has the renderer write this HTML in the token's place. */
export function replaceToken(token: Token | undefined, html: string): void {
  if (token) Object.assign(token, { type: 'html_block', content: html, children: null })
}
