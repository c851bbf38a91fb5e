import { createHash } from 'node:crypto'

export const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16)

/**
 * Keys for things that have no id, made from what they hold, so a stale key finds nothing instead of a neighbour.
 * Twins are told apart by their turn and their number: once one comes or goes, the turns mean something else.
 */
export function contentKeys(contents: string[]): string[] {
  const counts = new Map<string, number>()
  const turns = contents.map((content) => {
    const turn = (counts.get(content) ?? 0) + 1
    counts.set(content, turn)
    return turn
  })
  return contents.map((content, index) => {
    const count = counts.get(content)
    return count === 1 ? digest(content) : `${digest(content)}-${turns[index]}-${count}`
  })
}
