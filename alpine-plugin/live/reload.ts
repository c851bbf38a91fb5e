import { page } from '../page.ts'
import { collectDrafts, type Drafts, restoreDrafts } from '../patching/saved-drafts.ts'

/** Longer than two releases take turns at answering in most rolling deploys. */
const MEMORY = 30_000

/** Kept in the history entry, which outlasts a reload even where storage is blocked. */
interface Reloads {
  firTried?: Record<string, number>
  firDrafts?: Drafts | undefined
}

const saved = (): Reloads => history.state ?? {}
const save = (changes: Reloads) => history.replaceState({ ...saved(), ...changes }, '')

let leaving = false

/** Loads the page again, with its drafts, unless that was just tried for this reason. Returns whether it does. */
export function reloadFor(reason: string): boolean {
  const now = Date.now()
  const tried = saved().firTried ?? {}
  if (leaving || now - (tried[reason] ?? 0) < MEMORY) return leaving
  leaving = true
  // Noting the release that we leave keeps an old node from calling us back.
  save({ firTried: { ...tried, [reason]: now, [page.config.version]: now }, firDrafts: collectDrafts() })
  addEventListener('input', () => save({ firDrafts: collectDrafts() }))
  location.reload()
  return true
}

export function finishReload(): void {
  const drafts = saved().firDrafts
  if (!drafts) return
  save({ firDrafts: undefined })
  restoreDrafts(drafts)
}
