import { html } from '../../support/app.ts'

/** A page under `x-fir`, with a title and head tags of its own. */
export const sitePage = (title, body, { head = '', attributes = 'x-fir' } = {}) =>
  html(body, { attributes, head: `{{ fir.scripts() }}${head}` }).replace('<title>Test', `<title>${title}`)

/** Options for `serve`: a route for each path, from its markup or from `{ source, ...routeOptions }`. */
export function site(pages, more) {
  return {
    routes(app, fir) {
      more?.(app, fir)
      for (const [path, page] of Object.entries(pages)) {
        const { source, ...options } = typeof page === 'string' ? { source: page } : page
        app.all(path, fir.route({ view: { name: `page${path.replace(/\W/g, '-')}.njk`, source }, ...options }))
      }
    },
  }
}

/** Does something that starts a visit, and waits until the new page has arrived. */
export async function visiting(page, action) {
  const arrival = await page.evaluateHandle(() => [
    new Promise((resolve) => document.addEventListener('fir-navigated', () => resolve(), { once: true })),
  ])
  await action()
  await arrival.evaluate(([promise]) => promise)
}

export const follow = (page, name) => visiting(page, () => page.getByRole('link', { name, exact: true }).click())

export const traverse = (page, steps) => visiting(page, () => page.evaluate((delta) => history.go(delta), steps))
