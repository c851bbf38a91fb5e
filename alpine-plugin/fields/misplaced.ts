// After a reload or Back, a browser fills fields in again by their position. On a live page rows have come, gone and
// moved since it counted them, so a value can land in another row.

/** A digest of what each field held when the page went, and whether that was a draft. The values stay unstored. */
export type Left = Record<string, [digest: number, draft: boolean]>

export function digestOf(text: string): number {
  let digest = 0
  for (let i = 0; i < text.length; i++) digest = Math.imul(digest ^ text.charCodeAt(i), 16_777_619) + 1
  return digest
}

export interface Corrections {
  /** Fields that show what another field held. */
  revert: string[]
  /** Those values, by the field whose draft each was. */
  enter: Record<string, string>
}

/** `filled` has the fields that show something other than the server rendered. */
export function correctionsFor(filled: Record<string, string>, left: Left): Corrections {
  const held = new Set(Object.values(left).map(([digest]) => digest))
  const strays = Object.entries(filled)
    .map(([identity, value]) => ({ identity, value, digest: digestOf(value) }))
    .filter(({ identity, digest }) => held.has(digest) && left[identity]?.[0] !== digest)
  const values = new Map(strays.map(({ digest, value }) => [digest, value]))
  const homes = Object.entries(left).flatMap(([identity, [digest, draft]]) =>
    draft && values.has(digest) ? [[identity, values.get(digest)]] : [],
  )
  return { revert: strays.map(({ identity }) => identity), enter: Object.fromEntries(homes) }
}
