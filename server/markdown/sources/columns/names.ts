const fold = (name: string) =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]/gu, '') || name.trim()

/** The one of `named` that `name` means: `Paid On` finds `paid_on` and `paidOn`. An exact match wins. */
export function matchName<T extends { name: string }>(named: readonly T[], name: string): T | undefined {
  return named.find((item) => item.name === name) ?? named.find((item) => fold(item.name) === fold(name))
}

/** `Paid On` and `paidOn` as `paid_on`. */
export function snakeCase(name: string): string {
  const words = name.normalize('NFC').replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
  return (words.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).join('_')
}

/** The sentence to follow "there is no such thing": the nearest of `known`, or else all of them. */
export function suggest(name: string, known: readonly string[]): string {
  const [nearest] = known
    .map((word) => ({ word, steps: distance(fold(name), fold(word)) }))
    .sort((a, b) => a.steps - b.steps)
  if (!nearest) return 'There are none'
  if (nearest.steps <= Math.max(1, Math.min(3, name.length / 2))) return `Did you mean "${nearest.word}"?`
  return `Use one of: ${known.join(', ')}`
}

/** Like `matchName`, for a column that an author named in `option`. */
export function columnNamed<T extends { name: string }>(columns: readonly T[], name: string, option: string): T {
  const column = matchName(columns, name)
  if (column) return column
  const known = columns.map((other) => other.name)
  throw new Error(`"${option}" names the column "${name}", which does not exist. ${suggest(name, known)}`)
}

/** Blank headers get a name, and repeated ones a number, so that no column hides another. */
export function distinctNames(headers: string[]): string[] {
  const names = new Set<string>()
  for (const [index, header] of headers.entries()) {
    const base = header.replace(/\s+/g, ' ').trim() || `column_${index + 1}`
    let name = base
    for (let turn = 2; names.has(name); turn++) name = `${base}_${turn}`
    names.add(name)
  }
  return [...names]
}

function distance(a: string, b: string): number {
  let twoAbove: number[] = []
  let above = Array.from({ length: b.length + 1 }, (_, index) => index)
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1]
    for (let j = 0; j < b.length; j++) {
      // Two letters that have changed places are one slip.
      const swapped = a[i] === b[j - 1] && a[i - 1] === b[j] ? twoAbove[j - 1] : undefined
      const replaced = a[i] === b[j] ? (above[j] ?? 0) : (swapped ?? above[j] ?? 0) + 1
      row.push(Math.min((row[j] ?? 0) + 1, (above[j + 1] ?? 0) + 1, replaced))
    }
    twoAbove = above
    above = row
  }
  return above.at(-1) ?? 0
}
