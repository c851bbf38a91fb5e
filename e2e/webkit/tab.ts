import { sitePage } from '../support/site.ts'
import { test as base, expect } from '../support/test.ts'
import { startWebKit } from './driver.ts'

export const KEYS = { enter: '\uE007', left: '\uE012' }

/** WebDriver reports no errors of a page, so the page keeps them, for as long as the tab is on its origin. */
const PROBE = `<script>
  window.log = []
  window.$ = (selector) => document.querySelector(selector)
  window.$$ = (selector) => [...document.querySelectorAll(selector)]
  sessionStorage.loads = Number(sessionStorage.loads ?? 0) + 1
  const note = (fault) => { sessionStorage.faults = (sessionStorage.faults ?? '') + fault + '\\n' }
  addEventListener('error', ({ message }) => note(message))
  addEventListener('unhandledrejection', ({ reason }) => note(reason))
</script>`

export const page = (body, title = 'Test') =>
  `{% import "fir/forms.njk" as form %}${sitePage(title, body, { head: PROBE })}`

/** What someone else does, with no JavaScript. */
export async function postElsewhere({ port }, event, fields = {}) {
  const request = { method: 'POST', body: new URLSearchParams(fields), redirect: 'manual' } as const
  expect((await fetch(`http://127.0.0.1:${port}/?event=${event}`, request)).status).toBe(303)
}

function tabOf({ command }) {
  const find = async (value) => Object.values(await command('POST', '/element', { using: 'css selector', value }))[0]
  const tab = {
    run: (expression) => command('POST', '/execute/sync', { script: `return (${expression})`, args: [] }),

    /** Polls an expression, which may throw while one document gives way to the next. */
    expect: (expression) => expect.poll(() => tab.run(expression).catch(String), { message: expression }),
    expectTexts: (selector, texts) =>
      tab.expect(`$$(${JSON.stringify(selector)}).map((each) => each.textContent.trim())`).toEqual(texts),
    expectConnection: (state) => tab.expect(`document.documentElement.getAttribute('fir-connection')`).toBe(state),

    /** Loads a page, and waits until its connection is in that state. With no script, that is `null`. */
    async open(url, state: string | null = 'connected') {
      await command('POST', '/url', { url })
      await tab.expect('[location.href, document.readyState]').toEqual([new URL(url).href, 'complete'])
      await tab.expectConnection(state)
    },

    click: async (selector) => command('POST', `/element/${await find(selector)}/click`, {}),
    choose: async (selector, path) => command('POST', `/element/${await find(selector)}/value`, { text: path }),
    type(text) {
      const actions = [...text].flatMap((value) => ['keyDown', 'keyUp'].map((type) => ({ type, value })))
      return command('POST', '/actions', { actions: [{ type: 'key', id: 'keyboard', actions }] })
    },
    async fill(selector, text) {
      await tab.click(selector)
      await tab.type(text)
    },
  }
  return tab
}

export const test = base.extend({
  webkit: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
    async ({}, use) => {
      const webkit = await startWebKit()
      await use(webkit)
      await webkit.stop()
    },
    { scope: 'worker', timeout: 120_000 },
  ],

  /** The browser's one tab. The test fails on any uncaught error in it. */
  tab: async ({ webkit, cleanUp: _closesAfterThePage }, use) => {
    const tab = tabOf(webkit)
    await use(tab)
    // A later test may get the same port, and so the same origin.
    const faults = await tab.run(`[sessionStorage.faults ?? '', sessionStorage.clear()][0]`)
    await webkit.command('DELETE', '/cookie')
    await tab.open('about:blank', null)
    expect(faults).toBe('')
  },
})
