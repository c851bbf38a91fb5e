import type { Left } from '../fields/misplaced.ts'
import type { Refills } from '../fields/refills.ts'
import type { Saved, SavedDrafts } from '../fields/saved-drafts.ts'
import type { Address } from '../page/address.ts'
import type { Page } from '../page/page.ts'
import { Part } from '../page/part.ts'

interface Needs {
  page: Page
  address: Pick<Address, 'state' | 'remember'>
  savedDrafts: SavedDrafts
  refills: Pick<Refills, 'survey' | 'correct'>
}

/** Kept in the history entry, which outlasts a reload even where storage is blocked. */
interface Reloads {
  firTried?: Record<string, number>
  firDrafts?: Saved
  firFields?: Left
}

/** Longer than two releases take turns at answering in most rolling deploys. */
const MEMORY = 30_000

/** Loads the page again, with its drafts. */
export class Reloader extends Part {
  readonly #needs: Needs
  #leaving = false

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  override start(): void {
    super.start()
    const { address, savedDrafts, refills } = this.#needs
    const { firDrafts, firFields = {} }: Reloads = address.state ?? {}
    if (!firDrafts) return
    refills.correct(firFields)
    address.remember({ firDrafts: undefined, firFields: undefined })
    this.listen('alpine:initialized', () => savedDrafts.restore(firDrafts))
  }

  /** Returns whether it does. It does not if that was just tried for this reason, or if the drafts would be lost. */
  reloadFor(reason: string): boolean {
    const { page, address } = this.#needs
    const now = Date.now()
    const { firTried = {} }: Reloads = address.state ?? {}
    if (this.#leaving || now - (firTried[reason] ?? 0) < MEMORY) return this.#leaving
    // Noting the release that we leave keeps an old node from calling us back.
    if (
      !address.remember({ firTried: { ...firTried, [reason]: now, [page.config.version]: now }, ...this.#fields() })
    ) {
      address.remember({ firTried, firDrafts: undefined, firFields: undefined })
      return false
    }
    this.#leaving = true
    this.listen('input', () => address.remember(this.#fields()))
    location.reload()
    return true
  }

  #fields() {
    return { firDrafts: this.#needs.savedDrafts.collect(), firFields: this.#needs.refills.survey() }
  }
}
