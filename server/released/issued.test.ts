// `issued.json` is what 0.1.0 gave to one visitor of this app. Such things are in browsers and bookmarks: never record it again.

import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { Type } from '@sinclair/typebox'
import { event } from 'express-fir'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { html, siteWith } from '../../support/fixtures/released-site.ts'

const issued = JSON.parse(readFileSync(new URL('issued.json', import.meta.url), 'utf8'))
const HOUR = 3_600_000

const VIEW = html(`<h1>{{ visitor }}</h1>
  <form id="own" method="post" action="{{ fir.action('remove', { id: 7, tags: ['a', 'b'] }) }}"></form>
  <div @fir:offer:ok::offer="$fir.replace()">{% block offer %}
    <form method="post" action="{{ fir.action('remove', { id: 8, tags: ['c'] }) }}"></form>
  {% endblock %}</div>
  <a id="file" href="{{ fir.file(invoice, { name: 'Invoice 7.txt', type: 'text/plain', inline: true }) }}">Invoice</a>
  <a id="download" href="{{ fir.download('orders', { name: 'orders.csv', values: { year: 2030 } }) }}">Orders</a>
  <a id="once" href="{{ fir.download('orders', { values: { year: 2031 }, once: true, expiresIn: 60000 }) }}">Once</a>`)

async function start() {
  const removed = []
  const Remove = Type.Object({ id: Type.Integer(), tags: Type.Array(Type.String()) })
  const mount = (app, fir) =>
    app.all(
      '/teams/:team',
      fir.route({
        view: 'team.njk',
        channel: (ctx) => ctx.params.team,
        onLoad: (ctx) => ({ visitor: ctx.visitor, invoice: issued.filePath }),
        onEvent: { offer: () => ({}), remove: event(Remove, (ctx) => void removed.push(ctx.input), { signed: true }) },
        downloads: { orders: (ctx) => `Orders of ${ctx.values.year}` },
      }),
    )
  const site = await siteWith({ 'team.njk': VIEW }, mount, { secret: issued.secret })
  const get = (address, cookie = issued.cookie) => fetch(site.url + address, { headers: { cookie } })
  const post = async (address, cookie = issued.cookie) => {
    const request = { method: 'POST', headers: { cookie }, body: new URLSearchParams({ id: '1' }), redirect: 'manual' }
    return (await fetch(site.url + address, request)).status
  }
  return { site, get, post, removed }
}

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'], now: new Date(issued.at), shouldAdvanceTime: true }))
afterEach(() => void vi.useRealTimers())

test('its cookie names the same visitor', async () => {
  const { get } = await start()
  expect(await (await get('/teams/red')).text()).toContain(`<h1>${issued.visitor}</h1>`)
  expect(await (await get('/teams/red', '')).text()).not.toContain(issued.visitor)
})

test('its address for a visitor carries its values, for that visitor and path alone', async () => {
  const { post, removed } = await start()
  expect(await post(`/teams/red${issued.visitorAction}`, '')).toBe(403)
  expect(await post(`/teams/blue${issued.visitorAction}`)).toBe(403)
  vi.setSystemTime(Date.now() + 24 * 300 * HOUR)
  expect(await post(`/teams/red${issued.visitorAction}`)).toBe(303)
  expect(removed).toEqual([{ id: 7, tags: ['a', 'b'] }])
})

test('its address for a channel carries its values, for anyone on that channel alone', async () => {
  const { post, removed } = await start()
  expect(await post(`/teams/blue${issued.channelAction}`)).toBe(403)
  expect(await post(`/teams/red${issued.channelAction}`, '')).toBe(303)
  expect(removed).toEqual([{ id: 8, tags: ['c'] }])
})

test('its link to a file opens, with its options', async () => {
  // The link holds this path, so runs share the file, and none may see it half written.
  writeFileSync(`${issued.filePath}.${process.pid}`, 'Seven ferns')
  renameSync(`${issued.filePath}.${process.pid}`, issued.filePath)
  const response = await (await start()).get(issued.file)
  expect([response.status, await response.text()]).toEqual([200, 'Seven ferns'])
  expect(response.headers.get('content-disposition')).toBe('inline; filename="Invoice 7.txt"')
})

test('its link to a download opens, with its values', async () => {
  const response = await (await start()).get(issued.download)
  expect([response.status, await response.text()]).toEqual([200, 'Orders of 2030'])
  expect(response.headers.get('content-disposition')).toMatch(/^attachment; filename="?orders\.csv"?$/)
})

test('its once link opens once', async () => {
  const { get } = await start()
  expect(await (await get(issued.once)).text()).toBe('Orders of 2031')
  expect((await get(issued.once)).status).toBe(410)
})

test.each(['file', 'download', 'once'])('its %s link is refused to others, and when it has expired', async (kind) => {
  const { get } = await start()
  expect((await get(issued[kind], '')).status).toBe(403)
  vi.setSystemTime(Date.now() + HOUR)
  expect((await get(issued[kind])).status).toBe(403)
})
