import { FieldError } from 'express-fir'
import { expect, gate, html } from './test.ts'

/** Enough for a reply to come later than the test's next step would without it. */
export const LATENCY = 40

/** Runs an expression as Alpine would on that element, and awaits its result. */
export const run = (page, expression, selector = 'body') =>
  page
    .locator(selector)
    .evaluate((element, code) => new Promise((done) => window.Alpine.evaluateLater(element, code)(done)), expression)

/** What the page's listeners have pushed onto `window.log`, which `LOG` in its head creates. */
export const expectLog = (page, entries) => expect.poll(() => page.evaluate(() => window.log)).toEqual(entries)

export const LOG = { head: '<script>window.log = []</script>{{ fir.scripts() }}' }

export const LIVE = { ...LOG, attributes: 'x-fir' }

/** Each field's value, or whether it is ticked, or a list's chosen options. */
export const valuesOf = (page, selector = 'input:not([type=hidden]),textarea,select') =>
  page.locator(selector).evaluateAll((controls) =>
    controls.map((control) => {
      if (control.multiple) return [...control.selectedOptions].map(({ value }) => value)
      return /checkbox|radio/.test(control.type) ? control.checked : control.value
    }),
  )

export const expectValues = (page, values, selector?) => expect.poll(() => valuesOf(page, selector)).toEqual(values)

/** A gate for each of a handler's first calls. `wait()` takes the next one. */
export function gates(count) {
  const all = Array.from({ length: count }, gate)
  let calls = 0
  return Object.assign(all, { wait: () => all[calls++]?.wait() })
}

export const IMPORT = '{% import "fir/forms.njk" as form %}'
export const NASTY = `"'><img src=x onerror=alert(1)>&amp;\\ {{ 7 }} $& action="?event=x" ]\u2028😀`

export const refuse = (errors) => () => {
  throw new FieldError(errors)
}

/** A page whose `show(data)` has the server render it again with that data. */
export async function showing({ serve, open, transport }, markup, first = {}) {
  let data = first
  const app = await serve({
    latency: LATENCY,
    view: html(markup, LIVE),
    onLoad: () => data,
    onEvent: { show: () => data },
  })
  const page = await open(app.url, { transport })
  const show = (next) => {
    data = next
    return run(page, `$fir.emit('show')`)
  }
  return { page, show }
}
