import { Type } from '@sinclair/typebox'
import { Router } from 'express'
import type { Example } from '../example.ts'
import { type Sample, SPAN, sampler } from './sampler.ts'

const LABELS = { cpu: 'Processor', memory: 'Memory' }

function readings(samples: Sample[]) {
  const latest = samples.at(-1) ?? { second: 0, cpu: 0, memory: 0 }
  const lines = (['cpu', 'memory'] as const).map((name) => ({
    name,
    label: LABELS[name],
    now: Math.round(latest[name]),
    peak: Math.round(Math.max(0, ...samples.map((sample) => sample[name]))),
    points: samples
      .map((sample) => `${SPAN + sample.second - latest.second},${(100 - sample[name]).toFixed(1)}`)
      .join(' '),
  }))
  return { lines, span: SPAN, time: new Date(latest.second * 1000).toISOString().slice(11, 19) }
}

export const example: Example = {
  order: 7,
  path: '/dashboard',
  title: 'Dashboard',
  summary: 'Live metrics and an SVG chart, pushed by a timer on the server.',
  create({ fir, db, onClose }) {
    const samples = sampler(db)
    const route = fir.route({
      view: 'dashboard/dashboard.njk',
      query: Type.Object({ paused: Type.Optional(Type.Boolean()) }),
      channel: ({ query }) => (query.paused ? false : 'everyone'),
      onLoad: ({ query }) => ({ ...readings(samples.recent()), paused: query.paused }),
    })

    // Everyone sees the same chart, each second. So its block is rendered once, and a listener puts it in each page.
    async function tick() {
      if (samples.take()) await route.publish('sample', readings(samples.recent()), { channel: 'everyone' })
    }
    samples.take()
    const timer = setInterval(() => tick().catch(console.error), 1000)
    onClose(() => clearInterval(timer))
    return Router().get('/', route)
  },
}
