import { once } from 'node:events'
import express from 'express'
import { DomUtils, parseDocument } from 'htmlparser2'
import { expect, onTestFinished } from 'vitest'
import { createFir } from '../../index.ts'
import { folderWith } from '../files/folder.fixture.ts'
import { markdownRouter } from '../index.ts'

const words = (node) => DomUtils.textContent(node).replace(/\s+/g, ' ').trim()

/** A `fetch` that keeps its visitor's cookie, and gives pages. */
function browser() {
  let cookie = ''
  return async function visit(address, options) {
    const response = await fetch(address, { ...options, headers: { cookie } })
    cookie ||=
      response.headers
        .getSetCookie()
        .find((line) => line.includes('.visitor='))
        ?.split(';')[0] ?? ''
    return pageOf(response, visit)
  }
}

/** A response, read as a browser with no JavaScript would. */
async function pageOf(response, visit) {
  const html = await response.text()
  const document = parseDocument(html)
  const all = (tag, test = () => true, within = document) =>
    DomUtils.findAll((element) => (tag === '*' || element.name === tag) && test(element.attribs), within.children)
  const withClass = (name) => all('*', (attributes) => attributes.class?.split(' ').includes(name))
  const nameOf = (element) => element.attribs['aria-label'] ?? words(element)
  const send = (address, fields) =>
    visit(new URL(address, response.url), { method: 'POST', body: new URLSearchParams(fields) })
  const labelled = (label, within = document) => {
    const id = all('label', undefined, within).find((element) => words(element) === label)?.attribs.for
    return all('*', (own) => (id ? own.id === id : (own['aria-label'] ?? own.name) === label), within)[0]
  }
  const submit = (control, typed = {}) => {
    let form = control
    while (form.name !== 'form') form = form.parent
    const changes = new Map(Object.entries(typed).map(([label, value]) => [labelled(label, form), value]))
    expect(changes.has(undefined), 'every typed field is in the form').toBe(false)
    const fields = all('*', ({ name }) => name, form)
      .filter((field) => field.name !== 'button' || field === control)
      .filter((field) => field.attribs.type !== 'checkbox' || (changes.get(field) ?? 'checked' in field.attribs))
      .map((field) => [
        field.attribs.name,
        changes.get(field) ?? field.attribs.value ?? DomUtils.textContent(field).slice(1),
      ])
    if (form.attribs.method === 'post') return send(form.attribs.action, fields)
    return visit(new URL(`?${new URLSearchParams(fields)}`, response.url))
  }

  return {
    status: response.status,
    headers: response.headers,
    address: response.url.replace(/^http:\/\/[^/]*/, ''),
    html,
    all,
    labelled,
    send,
    texts: (tag, test) => all(tag, test).map(words),
    classed: (name) => withClass(name).map(words),
    problems: withClass('problem').map(words),
    errors: [...withClass('fir-error'), ...withClass('fir-notice')].map(words).filter(Boolean),
    rows: (table = 0) =>
      all('tr', (own) => own['fir-key'], all('table')[table]).map((row) =>
        all('td', (own) => 'data-label' in own, row).map(words),
      ),
    follow: (name, turn = 0) =>
      visit(new URL(all('a').filter((link) => nameOf(link) === name)[turn].attribs.href, response.url)),
    /** Sends the form of the button or label with this name. A button that opens a question answers it. */
    press(name, typed, turn = 0) {
      const button = all('button').filter((own) => nameOf(own) === name)[turn] ?? labelled(name)
      const question = all('div', ({ id }) => id && id === button.attribs.popovertarget)[0]
      return submit(question ? all('button', undefined, question)[0] : button, typed)
    },
    submit,
  }
}

/** Serves these files from a real app, mounted at `/app`. */
export async function siteWith(files, { target = '.', before, ...options } = {}) {
  const folder = folderWith(files)
  const faults = []
  const logger = { debug() {}, info() {}, warn() {}, error: ({ err }) => faults.push(err) }
  const fir = createFir({
    views: folder.path('_views'),
    secret: 'a secret that is long enough for the tests',
    dev: false,
    logger,
  })
  const router = markdownRouter(fir, folder.path(target), options)
  const app = express().use(fir.middleware())
  before?.(app)
  const server = app.use('/app', router).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(async () => {
    server.close()
    await router.close()
    await fir.close()
    server.closeAllConnections()
    expect(faults).toEqual([])
  })
  const url = `http://127.0.0.1:${server.address().port}`
  return { ...folder, url, open: (path = '/') => browser()(`${url}/app${path}`) }
}

/** A page's text, from its sources and its body. */
export const withSources = (sources, body, more = {}) =>
  `---\n${Object.entries({ sources, ...more })
    .map(([key, value]) => `${key}: ${JSON.stringify(value)}`)
    .join('\n')}\n---\n${body}`

export const fence = (info, content = '') => `\n\`\`\`${info}\n${content}\n\`\`\`\n`
