// CONVERGENCE=long makes it a long run, and SEED picks the events and faults. Timing is the machine's own.

import { redisState, startCluster } from '../../support/cluster.ts'
import { startLink } from '../../support/link.ts'
import { startProxy } from '../../support/proxy.ts'
import { expect, test } from '../support/test.ts'

const LONG = process.env.CONVERGENCE === 'long'
const SEED = Number(process.env.SEED ?? 1)
const PAGES = LONG ? { socket: 14, fetch: 6, plain: 2 } : { socket: 4, fetch: 2, plain: 1 }
const EVENTS_A_ROUND = LONG ? 250 : 50

/** A fault makes every page refresh, which would hide a wrong order, so some rounds have none. */
const FAULTS = ['none', 'links', 'node', 'redis']
const ROUNDS = LONG ? [...FAULTS, ...FAULTS, ...FAULTS] : FAULTS

const EVENTS = [...Array(5).fill('add'), ...Array(9).fill('vote'), ...Array(4).fill('drop'), 'halve', 'stamp']

/** Gives whole numbers below a bound, by the Lehmer generator. */
function randomFrom(seed) {
  let state = (seed * 7919 + 1) % 2147483647
  return (bound) => {
    state = (state * 48271) % 2147483647
    return state % bound
  }
}

const squeeze = (text) => text.replace(/\s+/g, '')
const shown = async ({ page }) => squeeze(await page.locator('main').textContent())

async function freshLoad(url) {
  const [, main] = /<main>(.*)<\/main>/s.exec(await (await fetch(url)).text())
  return squeeze(main.replace(/<[^>]*>/g, ''))
}

/** Resolves with whether the page was told that the event went through. */
async function send({ page, transport, link }, { event, ...fields }) {
  if (transport !== 'plain') {
    const emit = ([event, fields]) => window.Alpine.evaluate(document.body, '$fir').emit(event, fields)
    return (await page.evaluate(emit, [event, fields])).ok
  }
  const loaded = page.waitForNavigation()
  await page.locator('form').evaluate(
    (form, [event, { run, pick }]) => {
      form.action = `?event=${event}`
      form.run.value = run
      form.pick.value = pick
      form.submit()
    },
    [event, fields],
  )
  if ((await loaded).ok()) return true
  await expect(async () => expect((await page.goto(link.url)).ok()).toBe(true)).toPass()
  return false
}

for (const [way, env] of Object.entries({ listeners: {}, differences: { LISTENERS: 'none' } })) {
  test(`by ${way}, pages on two nodes converge through cut links, a killed node and a Redis restart (seed ${SEED})`, async ({
    open,
    cleanUp,
  }) => {
    test.setTimeout(LONG ? 1_800_000 : 180_000)
    const random = randomFrom(SEED)
    const { nodes, redis, runs } = await startCluster(2, cleanUp, env)
    const ports = nodes.map(({ port }) => port)
    const [proxy, strictProxy] = [await startProxy(ports), await startProxy(ports, { websockets: false })]
    cleanUp(proxy.close)
    cleanUp(strictProxy.close)

    const visitors = []
    for (const [transport, count] of Object.entries(PAGES)) {
      for (let n = 0; n < count; n++) {
        const link = await startLink((transport === 'fetch' ? strictProxy : proxy).port, { latency: random(3) * 10 })
        cleanUp(link.close)
        const page = await open(link.url, { transport: transport === 'plain' ? 'plain' : 'socket', wait: false })
        visitors.push({ page, link, transport })
      }
    }
    const live = visitors.filter(({ transport }) => transport !== 'plain')
    const confirmed = []
    const tally = { socket: 0, fetch: 0, plain: 0, cuts: 0, kills: 0, restarts: 0 }

    const faults = {
      async node() {
        const node = nodes[tally.kills++ % 2]
        await node.kill()
        await node.start()
      },
      async redis() {
        tally.restarts++
        await redis.stop()
        for (const node of nodes) await expect.poll(() => redisState(node)).toBe('down')
        await redis.start()
      },
    }

    for (const [round, fault] of ROUNDS.entries()) {
      for (const node of nodes) await expect.poll(() => redisState(node)).toBe('up')
      for (const { page, transport } of live) {
        const state = transport === 'socket' ? 'connected' : 'disconnected'
        await expect(page.locator('html')).toHaveAttribute('fir-connection', state, { timeout: 60_000 })
      }
      const plan = Array.from({ length: EVENTS_A_ROUND }, (_, n) => ({
        visitor: visitors[random(visitors.length)],
        fields: { event: EVENTS[random(fault === 'none' ? 18 : 20)], run: `r${round}e${n}`, pick: random(1000) },
        cuts: fault === 'links' && random(8) === 0,
      }))
      const faultAt = 5 + random(EVENTS_A_ROUND / 2)
      let sent = 0
      let failing

      async function play(visitor) {
        for (const { fields, cuts } of plan.filter((step) => step.visitor === visitor)) {
          if (++sent === faultAt) failing = faults[fault]?.()
          tally[visitor.transport]++
          const isCut = cuts && visitor.transport !== 'plain'
          if (isCut) void visitor.link.cutAtNext(fields.pick % 2 ? 'request' : 'reply')
          if (await send(visitor, fields)) confirmed.push(fields.run)
          if (isCut) tally.cuts++
          visitor.link.mend()
        }
      }
      await Promise.all(visitors.map(play))
      await failing

      const differing = async () => {
        const truth = await freshLoad(proxy.url)
        const pages = await Promise.all(live.map(shown))
        return pages.flatMap((text, n) => (text === truth ? [] : [{ page: n, text, truth }]))
      }
      await expect.poll(differing, { timeout: 60_000, message: `round ${round}, ${fault}` }).toEqual([])
    }

    const ran = runs()
    expect(ran.filter((run, index) => ran.indexOf(run) !== index)).toEqual([])
    expect(confirmed.filter((run) => !ran.includes(run))).toEqual([])
    expect(confirmed.length).toBeGreaterThan(ROUNDS.length * EVENTS_A_ROUND * 0.7)
    if (LONG) console.log({ seed: SEED, ...tally, ran: ran.length, confirmed: confirmed.length })
  })
}
