import type { IncomingMessage } from 'node:http'
import { hasUnsavedSession, saveSession } from '../access/sessions.ts'
import type { Bus, Message, Stamp } from '../channels/bus.ts'
import type { Faults } from '../operations/faults.ts'
import type { Update } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'

type Sent = Stamp | Promise<Stamp | undefined>
type Details = Pick<Message & { kind: 'update' }, 'began' | 'origin'>

interface Needs {
  bus: Bus
  faults: Faults
  version: string
  /** How long a session's store may hold others up. */
  patience: number
}

/** Tells pages of changes, but never before the session of the event that made them is saved: they may load it at once. */
export class Broadcasts {
  readonly #needs: Needs
  /** The events whose handlers may be changing a stored session. */
  readonly #handling = new Set<Call>()
  readonly #saving = new Map<IncomingMessage, Promise<undefined>>()
  /** For each channel, the last update that is waiting. Later ones wait behind it, to keep the order of their handlers. */
  readonly #waiting = new Map<string, Promise<unknown>>()

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** Call around a handler, which may touch a topic or publish before it ends. */
  enter(call: Call): void {
    this.#handling.add(call)
  }

  leave(call: Call): void {
    this.#handling.delete(call)
  }

  /** `undefined` if there is nothing to wait for. Never rejects. */
  save(call: Call): Promise<undefined> | undefined {
    const { req, route } = call
    const earlier = this.#saving.get(req)
    if (earlier) return earlier.then(() => this.save(call))
    if (!hasUnsavedSession(req)) return undefined
    const saving = new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, this.#needs.patience).unref()
      saveSession(req)
        .catch((error) => this.#needs.faults.report(error, { route: route.id, req }))
        .then(() => resolve(clearTimeout(timer)))
    }).then(() => void this.#saving.delete(req))
    this.#saving.set(req, saving)
    return saving
  }

  /** An event's update. */
  fromEvent(call: Call, channel: string, update: Update, details: Details): Sent {
    return this.#send(channel, update, details, this.save(call))
  }

  /** We cannot tell which handler, if any, this comes from. */
  fromAnywhere(channel: string, update: Update): Sent {
    return this.#send(channel, update, {}, this.#saveAll())
  }

  async touch(topics: string[]): Promise<void> {
    await this.#saveAll()
    await this.#needs.bus.publish({ kind: 'touch', topics })
  }

  #saveAll(): Promise<unknown> | undefined {
    const saves = [...this.#handling].flatMap((call) => this.save(call) ?? [])
    return saves.length > 0 ? Promise.all(saves) : undefined
  }

  #send(channel: string, update: Update, details: Details, saving: Promise<unknown> | undefined): Sent {
    const { bus, version } = this.#needs
    const message: Message = { kind: 'update', channel, version, began: details.began, update, origin: details.origin }
    const earlier = this.#waiting.get(channel)
    if (!saving && !earlier) return bus.publish(message)
    const ready = Promise.all([earlier, saving])
    this.#waiting.set(channel, ready)
    return ready.then(() => {
      if (this.#waiting.get(channel) === ready) this.#waiting.delete(channel)
      return bus.publish(message)
    })
  }
}
