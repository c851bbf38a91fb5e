const SPECIAL = /[&"'<>\\]/
const ENTITIES: (string | undefined)[] = Array.from({ length: 93 })
for (const [character, entity] of Object.entries({
  '&': 'amp',
  '"': 'quot',
  "'": '#39',
  '<': 'lt',
  '>': 'gt',
  '\\': '#92',
})) {
  ENTITIES[character.charCodeAt(0)] = `&${entity};`
}

/** Escapes exactly as Nunjucks does, without its callback for each character. */
export function escapeHtml(text: string): string {
  const first = text.search(SPECIAL)
  if (first < 0) return text
  let html = ''
  let copied = 0
  for (let i = first; i < text.length; i++) {
    const code = text.charCodeAt(i)
    const entity = code < ENTITIES.length ? ENTITIES[code] : undefined
    if (entity === undefined) continue
    html += text.slice(copied, i) + entity
    copied = i + 1
  }
  return html + text.slice(copied)
}

/** How much longer escaping makes the character with this code. */
export const growthOf = (code: number): number => (code < ENTITIES.length ? (ENTITIES[code]?.length ?? 1) - 1 : 0)
