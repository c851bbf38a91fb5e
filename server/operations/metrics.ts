import { createRequire } from 'node:module'
import type { RequestHandler } from 'express'
import type * as Prometheus from 'prom-client'
import type { Bus } from '../channels/bus.ts'
import type { Hub } from '../channels/hub.ts'

type DropReason = 'backlog' | 'connections' | 'origin' | 'rate' | 'access'

/** Made by the first call of `fir.metrics()`, so that apps without it neither load nor pay for any of this. */
export class Metrics {
  readonly #registry: Prometheus.Registry
  readonly #events: Prometheus.Counter
  readonly #durations: Prometheus.Histogram
  readonly #refreshes: Prometheus.Counter
  readonly #drops: Prometheus.Counter

  constructor(hub: Hub, redis: Bus | undefined) {
    const { Registry, Counter, Gauge, Histogram } = createRequire(import.meta.url)('prom-client') as typeof Prometheus
    this.#registry = new Registry()
    const registers = [this.#registry]
    const counter = (name: string, help: string, labelNames: string[]) =>
      new Counter({ name, help, labelNames, registers })
    const gauge = (name: string, help: string, read: () => number) =>
      new Gauge({
        name,
        help,
        registers,
        collect() {
          this.set(read())
        },
      })

    gauge('fir_connections', 'Open sockets', () => [...hub.visitors.members()].length)
    gauge('fir_channels', 'Channels with a page on this node', () => hub.channels.size)
    gauge('fir_topics', 'Topics that a page on this node watches', () => hub.topics.size)
    if (redis) gauge('fir_redis_up', 'Whether this node reaches Redis', () => Number(redis.state === 'up'))
    this.#events = counter('fir_events_total', 'Events handled', ['route', 'event', 'outcome'])
    this.#refreshes = counter('fir_refreshes_total', 'Pages fetched again to be morphed', ['route'])
    this.#drops = counter('fir_drops_total', 'Sockets and events turned away', ['reason'])
    this.#durations = new Histogram({
      name: 'fir_event_duration_seconds',
      help: 'Time from the start of an event to its reply',
      labelNames: ['route'],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 5],
      registers,
    })
  }

  event(route: string, event: string, outcome: string, milliseconds: number): void {
    this.#events.inc({ route, event, outcome })
    this.#durations.observe({ route }, milliseconds / 1000)
  }

  refresh(route: string): void {
    this.#refreshes.inc({ route })
  }

  drop(reason: DropReason): void {
    this.#drops.inc({ reason })
  }

  readonly handler: RequestHandler = (_req, res, next) => {
    this.#registry.metrics().then((text) => res.type(this.#registry.contentType).send(text), next)
  }
}
