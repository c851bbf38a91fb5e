import type { Answer } from '../page/answer.ts'
import type { Page } from '../page/page.ts'
import { Part, type Timer } from '../page/part.ts'
import type { Requests } from '../page/requests.ts'
import { awaitsMark, type Place, placeOf } from './place.ts'

interface Needs {
  page: Page
  requests: Pick<Requests, 'cookiesSettled'>
  /** Where the socket began to hear the page's channel, while it does. */
  joined(): { epoch: string; seq: number } | undefined
}

/** A mark that takes longer than this is not coming. */
const MARK_PATIENCE = 2000

/** Replies, other people's updates and refreshes all change the page through one queue, in the channel's order. */
export class Order extends Part {
  readonly #needs: Needs
  /** For each event that has no place yet, the function that gives it one. */
  readonly #awaited = new Map<number, (marked: boolean) => void>()
  #tail: Promise<unknown> = Promise.resolve()

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  override stop(): void {
    super.stop()
    // No mark can come any more.
    for (const place of this.#awaited.values()) place(false)
  }

  enqueue<T>(job: () => T | Promise<T>): Promise<T> {
    const result = this.#tail.then(job)
    this.#tail = result.catch(reportError)
    return result
  }

  /** Resolves when all that is in the queue now has been applied. */
  drained(): Promise<void> {
    return this.enqueue(() => {})
  }

  /** The reply to event `id` comes next. False if we have given that event up. */
  mark(id: number): boolean {
    const place = this.#awaited.get(id)
    place?.(true)
    return !!place
  }

  /** Notes that the page has applied the update `seq`. */
  reach(seq: number | undefined): void {
    const { position } = this.#needs.page.config
    if (seq !== undefined) position.heard = Math.max(position.heard, seq)
  }

  /** Calls `apply` when it is the turn of the answer to event `id`. */
  expectReply<T>(id: number, answer: Promise<Answer>, apply: (reply: Answer, place: Place) => T): Promise<T> {
    const { page, requests, joined } = this.#needs
    const { visits } = page
    const applyInTurn = async (marked: boolean) => {
      const reply = await answer
      if (reply.cookies || reply.redirect) await requests.cookiesSettled()
      const place = visits === page.visits ? placeOf(reply, marked, page.config) : 'apart'
      if (place === 'next') this.reach(reply.seq)
      return apply(reply, place)
    }
    return new Promise((resolve) => {
      let timer: Timer
      const place = (marked: boolean) => {
        clearTimeout(timer)
        if (this.#awaited.delete(id)) resolve(this.enqueue(() => applyInTurn(marked)))
      }
      this.#awaited.set(id, place)
      void answer.then((reply) => {
        if (this.#awaited.has(id) && awaitsMark(reply, joined(), page.config.channel))
          timer = setTimeout(place, MARK_PATIENCE, false)
        else place(false)
      })
    })
  }
}
