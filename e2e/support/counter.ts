import { expect, html } from './test.ts'

export const BODY = `<output @fir:add:ok::count="$fir.replace()">{% block count %}{{ count }}{% endblock %}</output>
  <form method="post" action="?event=add" @submit.prevent="$fir.submit()"><button>Add</button></form>
  <textarea aria-label="Draft"></textarea>`

/** A shared count. Several apps may serve one `store`. */
export function counter({ store = { count: 0 }, options, ...spec } = {}) {
  return {
    view: html(BODY),
    channel: () => 'everyone',
    onLoad: () => ({ ...store }),
    onEvent: { add: () => ({ count: ++store.count }) },
    options: { limits: { pollInterval: 200 }, ...options },
    ...spec,
  }
}

export const addElsewhere = ({ port }, path = '/') =>
  fetch(`http://127.0.0.1:${port}${path}?event=add`, { method: 'POST', redirect: 'manual' })
export const add = (page) => page.getByRole('button', { name: 'Add' }).click()
export const expectCount = (page, count) => expect(page.locator('output')).toHaveText(String(count))
