const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
  '\\': '&#92;',
}

/** Gives what Nunjucks' autoescape gives, so that a message can be looked for in a rendered page. */
export const escapeHtml = (text: string): string => text.replace(/[&<>"'\\]/g, (char) => ENTITIES[char] ?? char)
