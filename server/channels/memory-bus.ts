import { Expiring } from '../access/expiring.ts'
import { randomId } from '../access/keys.ts'
import type { Bus, Message, Stamp } from './bus.ts'
import type { Hub } from './hub.ts'
import { Shelf } from './shelf.ts'
import { Turns } from './turns.ts'

export class MemoryBus implements Bus {
  readonly state = 'up'
  readonly #hub: Hub
  readonly #claims = new Expiring<true>()
  readonly #shelf = new Shelf()
  readonly #turns = new Turns()

  constructor(hub: Hub) {
    this.#hub = hub
    hub.restart(randomId().slice(0, 8), 0)
  }

  publish(message: Message): Stamp {
    return this.#hub.receive(message, this.#hub.seq + 1)
  }

  async claim(id: string, lifetime: number): Promise<boolean> {
    if (this.#claims.get(id)) return false
    this.#claims.set(id, true, lifetime)
    return true
  }

  async unclaim(id: string): Promise<void> {
    this.#claims.delete(id)
  }

  async put(id: string, text: string, lifetime: number): Promise<void> {
    this.#shelf.put(id, text, lifetime)
  }

  async take(id: string): Promise<string | undefined> {
    return this.#shelf.take(id)
  }

  lock(name: string, patience: number): Promise<(() => void) | undefined> {
    return this.#turns.take(name, patience)
  }

  async close(): Promise<void> {
    this.#claims.clear()
    this.#shelf.clear()
  }
}
