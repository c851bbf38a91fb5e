import type { Answer } from '../page/answer.ts'

/** Resolves when the next event may leave. The answer is wrapped, so that this need not wait for it. */
type Departure = (earlierAnswered: Promise<unknown>) => Promise<{ answer: Answer | Promise<Answer> }>

/** Has a page's events leave in order, and counts them. */
export class Outbox {
  /** The id of the last event. */
  sent = 0
  /** Events whose handler has succeeded. */
  succeeded = 0
  /** Every event so far has its answer. */
  #answered: Promise<unknown> = Promise.resolve()
  /** The next event may leave. */
  #clear: Promise<unknown> = this.#answered
  #unanswered = 0

  get isSending(): boolean {
    return this.#unanswered > 0
  }

  nextId(): number {
    return ++this.sent
  }

  send(depart: Departure): Promise<Answer> {
    const earlier = this.#answered
    const leaving = this.#clear.then(() => depart(earlier))
    const answer = leaving.then((left) => left.answer)
    this.#unanswered++
    this.#clear = leaving
    this.#answered = Promise.all([earlier, answer]).then(() => void this.#unanswered--)
    return answer
  }

  /** Resolves when the events so far have their answers. */
  settled(): Promise<unknown> {
    return Promise.all([this.#clear, this.#answered])
  }

  /** Runs `task` after the events so far have their answers, and before any later event leaves. */
  betweenEvents(task: () => Promise<unknown>): void {
    this.#clear = this.settled().then(task).catch(reportError)
  }
}
