import { parseSetCookie } from 'cookie'
import type { Stream } from './stream.ts'

interface Cookie {
  name: string
  value: string
  path: string
  expires: number
}

const asSent = { decode: (value: string) => value }

/** One visitor: the cookies that their tabs share. It talks to the site and to nothing else. */
export class Browser {
  readonly origin: string
  readonly javascript: boolean
  /** One for each tab that listens. */
  readonly streams = new Set<Stream>()
  readonly #cookies = new Map<string, Cookie>()

  constructor(origin: string, javascript: boolean) {
    this.origin = origin
    this.javascript = javascript
  }

  async request(url: URL, init: RequestInit = {}): Promise<Response> {
    if (url.origin !== this.origin) throw new Error(`${url.href} is not on the site under test. Give a path.`)
    const headers = new Headers(init.headers)
    const cookie = this.cookieHeader(url.pathname)
    if (cookie) headers.set('cookie', cookie)
    if (!headers.has('accept')) headers.set('accept', 'text/html,*/*;q=0.8')
    const response = await fetch(url, { ...init, headers, redirect: 'manual' })
    for (const line of response.headers.getSetCookie()) this.#store(line, url)
    return response
  }

  cookieHeader(path: string): string {
    const isUnder = (folder: string) => path === folder || path.startsWith(folder.replace(/\/?$/, '/'))
    return [...this.#cookies.values()]
      .filter((cookie) => cookie.expires > Date.now() && isUnder(cookie.path))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => `${name}=${value}`)
      .join('; ')
  }

  /** Lets each tab take in a login or a logout, so that what a test does next cannot overtake that. */
  async settle(): Promise<void> {
    await Promise.all([...this.streams].map((stream) => stream.join()))
  }

  /** Browsers take `Secure` cookies from loopback, and so does this. */
  #store(line: string, url: URL): void {
    const { name, value = '', path: given, maxAge, expires } = parseSetCookie(line, asSent)
    const path = given?.startsWith('/') ? given : url.pathname.replace(/\/[^/]*$/, '') || '/'
    const end = maxAge === undefined ? (expires?.getTime() ?? Number.POSITIVE_INFINITY) : Date.now() + maxAge * 1000
    this.#cookies.set(`${name} ${path}`, { name, value, path, expires: end })
  }
}
