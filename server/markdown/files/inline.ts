import MarkdownIt, { type Token } from 'markdown-it'

const markdown = new MarkdownIt({ html: false })

/** A visitor's text as one line of Markdown that shows exactly those characters and can start no structure. */
export function escapeInline(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\u2028\u2029\ufeff]+/gu, ' ')
    .trim()
    .replace(/[\\`*[\]<{}|~]|&(?=#?\w+;)|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, '\\$&')
    .replace(/^[#>=]|^[-+](?![\d.,])/, '\\$&')
    .replace(/^(\d+)([.)])(?=\s|$)/, '$1\\$2')
}

/** What a line of Markdown says, without its formatting. It is data: escape it like any other. */
export function plainText(source: string): string {
  if (!/[\\`*_[<&~\n]/.test(source)) return source
  const textOf = (token: Token): string =>
    token.children?.map(textOf).join('') ?? (token.type.endsWith('break') ? ' ' : token.content)
  return markdown.parseInline(source, {}).map(textOf).join('')
}

/** A line of Markdown as HTML in which raw HTML is only text and no template tag survives. */
export function renderInline(source: string): string {
  return markdown.renderInline(source).replace(/[{}]/g, (brace) => `&#${brace.charCodeAt(0)};`)
}
