import { afterEach, describe, expect, test, vi } from 'vitest'
import { siteOf, siteWith, view } from '../../support/fixtures/kit-site.ts'

afterEach(() => {
  vi.unstubAllEnvs()
  vi.restoreAllMocks()
})

const listener = (content) => `\n<p @fir:save:ok::note="$fir.replace()">${content}</p>`
const block = (content) => `{% block note %}${content}{% endblock %}`

/** What the server printed while a visitor sent `save` twice, with a second visitor on the channel. */
async function printedFor(body, options) {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  const site = await siteOf((app, fir) => {
    app.use((_req, res, next) => {
      res.locals.user = 'agent'
      next()
    })
    app.all('/', fir.route({ view: view(body), channel: () => 'all', onEvent: { save: () => ({ text: 'a' }) } }))
  }, options)
  const [page] = [await site.open('/'), await site.open('/')]
  await page.emit('save')
  await page.emit('save')
  return printed.mock.calls.flat()
}

describe.each([
  ['a name that its data lacks', listener(block('{{ total }}')), /page\.njk:2: .*reads "total".*Return total/],
  [
    'an if that cannot be judged',
    listener(`{% if open %}${block('')}{% endif %}`),
    /page\.njk:2: .*as a difference.*Return open/,
  ],
  [
    "a visitor's own values",
    listener(block('{{ user }}')),
    /page\.njk:2: .*"user" from res\.locals.*broadcast: 'refresh'/,
  ],
  ['a helper that needs the page', listener(block('{{ fir.active("/") }}')), /fir\.active\(\).*broadcast: 'refresh'/],
  ['a control that needs JavaScript', `\n<a @click="$fir.emit('save')">Save</a>`, /page\.njk:2: .*JavaScript/],
])('advice on %s', (_name, body, advice) => {
  test('is given once, with the fix', async () => {
    expect(await printedFor(body, { dev: true })).toEqual([expect.stringMatching(advice)])
  })

  test('is not given in production', async () => {
    vi.stubEnv('NODE_ENV', 'production')
    expect(await printedFor(body, { dev: undefined })).toEqual([])
  })
})

test.each([
  [true, 2],
  [false, 0],
])('FIR_DEBUG=1 logs each event only in dev (dev: %s)', async (dev, count) => {
  vi.stubEnv('FIR_DEBUG', '1')
  const line = expect.stringMatching(/"route":"page","event":"save","outcome":"ok"/)
  expect(await printedFor('', { dev })).toEqual(Array(count).fill(line))
})

test.each([
  ['\n{% if %}', /page\.njk:2: /],
  [listener('{% block notes %}{% endblock %}'), /page\.njk:2: .*Did you mean "notes"/],
  ['\n<form method="post" action="?event=svae"></form>\n<p class={{ a }}>', /page\.njk:2: .*"save".*\n.*page\.njk:3: /],
])('a faulty view stops start-up, in production too, with file and line: %j', async (body, message) => {
  await expect(siteWith(body, { onEvent: { save() {} } })).rejects.toThrow(message)
})
