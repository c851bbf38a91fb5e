/** Texts are told apart by this much of their start, which bounds the work for each character of the page. */
const COMPARED = 200

interface Branch {
  next: Map<number, Branch>
  count: number
}

/** How often each text stands in the page, in one pass for them all: a large form may have a message for every field. */
export function occurrences(page: string, texts: string[]): number[] {
  const root: Branch = { next: new Map(), count: 0 }
  const ends = texts.map((text) => {
    let branch = root
    for (let i = 0; i < Math.min(text.length, COMPARED); i++) {
      const next = branch.next.get(text.charCodeAt(i)) ?? { next: new Map(), count: 0 }
      branch.next.set(text.charCodeAt(i), next)
      branch = next
    }
    return branch
  })
  for (let start = 0; start < page.length; start++) {
    let branch = root.next.get(page.charCodeAt(start))
    for (let i = start + 1; branch; i++) {
      branch.count++
      branch = branch.next.get(page.charCodeAt(i))
    }
  }
  return ends.map(({ count }) => count)
}
