import { onTestFinished } from 'vitest'
import { startApp } from '../../e2e/support/app.ts'

export async function serve(spec) {
  const app = await startApp({ attach: false, ...spec })
  onTestFinished(app.close)
  return app
}

/** Plain HTTP with cookies of its own. It follows no redirect. */
export function visitorOf({ url }) {
  const cookies = new Map()
  async function request(address, { headers, ...init } = {}) {
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ')
    const response = await fetch(new URL(address, url), {
      redirect: 'manual',
      headers: { cookie, ...headers },
      ...init,
    })
    for (const line of response.headers.getSetCookie()) cookies.set(...line.split(';')[0].split('='))
    return response
  }
  return {
    request,
    status: async (...asked) => (await request(...asked)).status,
    /** The page as text, for a view that prints nothing but addresses. */
    read: async (address = '/') => (await (await request(address)).text()).replaceAll('&amp;', '&'),
  }
}
