// Plays one system's visitors, and checks every reply.

import { randomBytes } from 'node:crypto'
import { pageAgent } from '../clients/tab.js'
import { answerCalls } from '../harness/child.js'
import { rowHtml } from '../systems/markup.js'

const AT_ONCE = 50
const pages = []
let Page
let settings
let visitors = 0
let changes = 0

function check(holds, what, got) {
  if (!holds) throw new Error(`Expected ${what}, but got ${String(got).slice(0, 300)}`)
}

/** Runs `task` `count` times, on `lanes` that each wait for one to finish before they take the next. */
async function inLanes(lanes, count, task) {
  let taken = 0
  const run = async (_, lane) => {
    while (taken < count) await task(lane, taken++)
  }
  await Promise.all(Array.from({ length: lanes }, run))
}

const newVisitor = (path) => new Page(settings.ports[visitors++ % settings.ports.length], path)

async function loadPage(page) {
  const html = await page.fetch(page.path)
  const mark = page.path === '/counter' ? '</output>' : `id="row-${settings.rows}"`
  check(html.includes(mark) && html.endsWith('</html>'), `a whole page with ${mark}`, html)
  return html
}

async function open(path) {
  const page = newVisitor(path)
  if (settings.session) await page.fetch('/login')
  page.read(await loadPage(page), settings)
  await page.connect()
  pages.push(page)
  return page
}

/** Each title is new, and needs escaping. */
const nextChange = () => ({ id: 1 + ((++changes * 37) % settings.rows), title: `Salt & pepper ${1e7 + changes}` })

async function increase(page) {
  const html = await page.increase()
  check(/^\d+$/.test(html) && Number(html) > (page.count ?? 0), `a count above ${page.count}`, html)
  page.count = Number(html)
}

async function rename(page, row = nextChange()) {
  const reply = await page.rename(row)
  check(page.shows(reply, row), `the row "${row.title}"`, reply)
  return row
}

/** Resolves when the sender has its reply and every other page has the row. */
async function broadcast([sender, ...others]) {
  const row = nextChange()
  const waiting = new Set(others)
  const heard = new Promise((resolve) => {
    for (const page of others) {
      page.onRow = (html) => {
        check(waiting.delete(page) && page.shows(html, row), `the row "${row.title}", once`, html)
        if (waiting.size === 0) resolve()
      }
    }
  })
  await Promise.all([rename(sender, row), heard])
  return row
}

const traffic = (member) => pages.reduce((sum, page) => sum + (page.wire?.[member] ?? 0), 0)

answerCalls({
  async start(given) {
    settings = { rows: 100, ...given }
    Page = (await import(`../systems/${given.folder}/client.js`)).Page
  },

  /** Returns how many pages are open now. */
  async open({ path, count }) {
    await inLanes(AT_ONCE, count, () => open(path))
    pageAgent.destroy()
    return pages.length
  },

  increase: (count) => inLanes(pages.length, count, (lane) => increase(pages[lane])),

  rename: (count) => inLanes(pages.length, count, (lane) => rename(pages[lane])),

  /** The bytes of one change, as TCP payload. */
  async weigh() {
    await rename(pages[0])
    const [received, sent] = [traffic('bytesRead'), traffic('bytesWritten')]
    const html = rowHtml(await rename(pages[0])).length
    return { html, received: traffic('bytesRead') - received, sent: traffic('bytesWritten') - sent }
  },

  /** The bytes that one page gets for one change, and the size of that row's HTML. */
  async weighRow(shared) {
    const before = traffic('bytesRead')
    const row = await (shared ? broadcast(pages) : rename(pages[0]))
    const received = (traffic('bytesRead') - before) / (shared ? pages.length : 1)
    return { received, html: pages[0].rowIn(await loadPage(pages[0]), row).length }
  },

  broadcast: (count) => inLanes(1, count, () => broadcast(pages)),

  visit({ path, count, returning }) {
    const regulars = Array.from({ length: AT_ONCE }, () => newVisitor(path))
    return inLanes(AT_ONCE, count, (lane) => loadPage(returning ? regulars[lane] : newVisitor(path)))
  },

  disconnect() {
    for (const page of pages) page.link.close()
    pageAgent.destroy()
  },

  connect: (lanes) => inLanes(lanes, pages.length, (_lane, index) => pages[index].connect()),

  /** New visitors take the place of the oldest, and each does something. A tenth of them share a channel. */
  async churn(count) {
    for (const page of pages.splice(0, count)) page.link.close()
    await inLanes(AT_ONCE, count, async (_lane, index) => {
      if (index % 10 === 0) await open('/shared')
      else if (index % 10 === 1) await rename(await open('/list'))
      else await increase(await open('/counter'))
    })
    pageAgent.destroy()
    await broadcast(pages.filter((page) => page.isShared))
  },

  async upload(megabytes) {
    const page = newVisitor('/upload')
    page.read(await page.fetch(page.path))
    const chunk = randomBytes(64 * 1024)
    const size = await page.upload(Array(megabytes * 16).fill(chunk))
    check(size === megabytes * 2 ** 20, `a file of ${megabytes} MB`, size)
  },
})
