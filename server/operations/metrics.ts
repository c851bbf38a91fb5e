import { createRequire } from 'node:module'
import type { RequestHandler } from 'express'
import type * as Prometheus from 'prom-client'

type DropReason = 'backlog' | 'connections' | 'origin' | 'rate' | 'access'

export type Gauge = [name: string, help: string, read: () => number]

/** Counts nothing until it is started, so that apps without `fir.metrics()` neither load nor pay for any of this. */
export class Metrics {
  #meters: ReturnType<typeof makeMeters> | undefined

  get started(): boolean {
    return this.#meters !== undefined
  }

  /** Gives the handler for Prometheus to scrape. */
  start(gauges: Gauge[]): RequestHandler {
    this.#meters ??= makeMeters(gauges)
    const { registry } = this.#meters
    return (_req, res, next) => {
      registry.metrics().then((text) => res.type(registry.contentType).send(text), next)
    }
  }

  event(route: string, event: string, outcome: string, milliseconds: number): void {
    this.#meters?.events.inc({ route, event, outcome })
    this.#meters?.durations.observe({ route }, milliseconds / 1000)
  }

  refresh(route: string): void {
    this.#meters?.refreshes.inc({ route })
  }

  drop(reason: DropReason): void {
    this.#meters?.drops.inc({ reason })
  }
}

function makeMeters(gauges: Gauge[]) {
  const { Registry, Counter, Gauge, Histogram } = createRequire(import.meta.url)('prom-client') as typeof Prometheus
  const registry = new Registry()
  const registers = [registry]
  const counter = (name: string, help: string, labelNames: string[]) =>
    new Counter({ name, help, labelNames, registers })
  for (const [name, help, read] of gauges) {
    const gauge: Prometheus.Gauge = new Gauge({ name, help, registers, collect: () => gauge.set(read()) })
  }
  return {
    registry,
    events: counter('fir_events_total', 'Events handled', ['route', 'event', 'outcome']),
    refreshes: counter('fir_refreshes_total', 'Pages rendered again to be brought up to date', ['route']),
    drops: counter('fir_drops_total', 'Sockets and events turned away', ['reason']),
    durations: new Histogram({
      name: 'fir_event_duration_seconds',
      help: 'Time from the start of an event to its reply',
      labelNames: ['route'],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 5],
      registers,
    }),
  }
}
