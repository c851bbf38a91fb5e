// Replies, other people's updates and refreshes all change the page through one queue, in the channel's order.

import type { Answer } from '../events/transport.ts'
import { page } from '../page.ts'
import { cookiesSettled } from './cookies.ts'
import { refresh } from './refresh.ts'
import { willBeMarked } from './socket.ts'

export interface Place {
  /** The page already shows the result. */
  stale: boolean
  /** The page has missed something before it. */
  behind: boolean
}

/** A mark that takes longer than this is not coming. */
const MARK_PATIENCE = 2000

let tail: Promise<unknown> = Promise.resolve()
const awaited = new Map<number, () => void>()

export function enqueue<T>(job: () => T | Promise<T>): Promise<T> {
  const result = tail.then(job)
  tail = result.catch(reportError)
  return result
}

/** The reply to event `id` comes next. If we have given that event up, only a refresh can show what it did. */
export const onMark = (id: number): void => void (awaited.get(id) ?? refresh)()

/** Notes that the page has reached `seq`. Returns whether it had already. */
export function reach(seq: number): boolean {
  const { position } = page.config
  const stale = seq <= position.heard
  if (!stale) position.heard = seq
  return stale
}

export function expectReply<T>(
  id: number,
  answer: Promise<Answer>,
  apply: (reply: Answer, place: Place) => T,
): Promise<T> {
  const { visits } = page
  return new Promise((resolve) => {
    let timer: ReturnType<typeof setTimeout> | undefined
    const place = (marked: boolean) => {
      clearTimeout(timer)
      if (!awaited.delete(id)) return
      const job = async () => {
        const reply = await answer
        if (reply.cookies || reply.redirect) await cookiesSettled()
        return apply(reply, visits === page.visits ? placeOf(reply, marked) : { stale: false, behind: false })
      }
      resolve(enqueue(job))
    }
    awaited.set(id, () => place(true))
    void answer.then((reply) => {
      if (awaited.has(id) && (reply.marked || willBeMarked(reply))) timer = setTimeout(place, MARK_PATIENCE, false)
      else place(false)
    })
  })
}

function placeOf({ seq, prev, epoch, channel, marked: needsMark }: Answer, marked: boolean): Place {
  const { position, channel: own } = page.config
  if (seq === undefined || (channel !== undefined && channel !== own)) return { stale: false, behind: marked }
  const inOrder = epoch === position.epoch && (marked || (prev === undefined ? !needsMark : prev <= position.heard))
  return inOrder ? { stale: reach(seq), behind: false } : { stale: false, behind: true }
}
