import type { Recheck } from '../access/identity.ts'
import type { Position, ServerMessages, Update } from '../protocol/wire.ts'
import type { Message, Stamp } from './bus.ts'
import { Groups } from './groups.ts'
import { History } from './history.ts'

/** What a page hears. */
export interface Audience {
  channel: string | undefined
  topics: readonly string[]
}

/** A connected page, as the hub sees it. */
export interface Member {
  readonly visitor: string
  readonly page: string | undefined
  /** Tells the page where the reply to its event `id` belongs. */
  mark(id: number): void
  /** Checks access again, and hears nothing meanwhile. */
  recheck(): void
  reconnect(spread: number): void
}

/** Sends one message to many members, encoding it once. */
export type FanOut = <Name extends 'update' | 'touch'>(
  members: Iterable<Member>,
  except: Member | undefined,
  name: Name,
  ...values: Parameters<ServerMessages[Name]>
) => void

const SMALL_CHANNEL = 25

/** About 500 pages a second come back to a node that told them all at once. */
export const spreadFor = (pages: number): number => Math.min(pages * 2, 10_000)

/** This node's pages, and its place in the order of all changes. The bus feeds it. */
export class Hub {
  epoch = ''
  seq = 0
  fanOut: FanOut = () => {}
  readonly visitors = new Groups<Member>()
  readonly channels = new Groups<Member>()
  readonly topics = new Groups<Member>()
  readonly #history = new History()
  readonly #version: string
  readonly #onRecheck: (recheck: Recheck) => void

  constructor(version: string, onRecheck: (recheck: Recheck) => void = () => {}) {
    this.#version = version
    this.#onRecheck = onRecheck
  }

  subscribe(member: Member, { channel, topics }: Audience): void {
    if (channel !== undefined) this.channels.add(channel, member)
    for (const topic of topics) this.topics.add(topic, member)
  }

  unsubscribe(member: Member, { channel, topics }: Audience): void {
    if (channel !== undefined) this.channels.delete(channel, member)
    for (const topic of topics) this.topics.delete(topic, member)
  }

  /** Whether anything may have happened that a page at this position has not seen. */
  missed(position: Position, { channel, topics }: Audience, visitor: string): boolean {
    if (position.epoch !== this.epoch || this.#history.lastChange(`@${visitor}`) > position.rendered) return true
    if (channel !== undefined && this.#history.lastChange(channel) > position.heard) return true
    return topics.some((topic) => this.#history.lastChange(`#${topic}`) > position.rendered)
  }

  /** Messages may have been lost, so no page here can trust its content or its access. */
  restart(epoch: string, seq: number): void {
    this.epoch = epoch
    this.seq = seq
    this.#history.restart(seq)
    const members = [...this.visitors.members()]
    for (const member of members) member.reconnect(spreadFor(members.length))
  }

  receive(message: Message, seq: number): Stamp {
    this.seq = seq
    let prev = seq
    if (message.kind === 'update') prev = this.#update(message, seq)
    else if (message.kind === 'touch') this.#touch(message.topics, seq)
    else if (message.kind === 'recheck') this.recheck(message)
    return { epoch: this.epoch, seq, prev }
  }

  #update({ channel, version, began = this.epoch, update, origin }: Message & { kind: 'update' }, seq: number): number {
    const prev = this.#history.record(channel, seq)
    const members = this.channels.get(channel)
    if (!members) return prev
    let sender: Member | undefined
    if (origin) {
      for (const member of this.visitors.get(origin.visitor) ?? []) {
        if (member.page === origin.page && members.has(member)) sender = member
      }
      sender?.mark(origin.id)
    }
    if (members.size > (sender ? 1 : 0)) {
      // Another release's blocks may not fit this release's pages, and an event that outlived its epoch may have lost
      // its turn, so that its blocks are older than what the pages show.
      const trusted = version === this.#version && began === this.epoch
      const sent: Update = trusted ? { seq, ...update } : { seq, refresh: true }
      if (members.size > SMALL_CHANNEL) sent.spread = spreadFor(members.size)
      this.fanOut(members, sender, 'update', sent)
    }
    return prev
  }

  #touch(topics: string[], seq: number): void {
    const members = new Set<Member>()
    for (const topic of topics) {
      this.#history.record(`#${topic}`, seq)
      for (const member of this.topics.get(topic) ?? []) members.add(member)
    }
    if (members.size > 0) this.fanOut(members, undefined, 'touch', seq, spreadFor(members.size))
  }

  recheck(recheck: Recheck): void {
    const { visitor, cookies, byEvent, except } = recheck
    this.#onRecheck(recheck)
    // Their pages heard of the event while they had the old cookies, in which their session may live.
    if (byEvent) this.#history.record(`@${visitor}`, this.seq)
    for (const member of this.visitors.get(visitor) ?? []) {
      if (cookies && (except === undefined || member.page !== except)) member.reconnect(0)
      else member.recheck()
    }
  }
}
