import { unescape as decode } from 'node:querystring'
import { rejectUnknownOptions } from '../options.ts'
import type { Call } from '../routes/call.ts'
import { defaultsOf } from '../routes/links.ts'

export interface ActiveOptions {
  /** Pages below the path count too. */
  prefix?: boolean
  /** Query keys that must be the same in the link and on the page. */
  query?: string | string[]
}

export function isActive(call: Call, url: string, options: ActiveOptions): boolean {
  rejectUnknownOptions('fir.active', options, ['prefix', 'query'])
  const here = new URL(`http://here.invalid${call.path}?${call.newQuery?.search ?? call.query}`)
  if (!URL.canParse(url, here.href)) return false
  const link = new URL(url, here)
  if (link.host !== here.host && link.host !== call.req.headers.host) return false
  // `@` and `%40` are one path, and so are `/a` and `/a/`.
  const [path = '', target = ''] = [here, link].map(({ pathname }) => decode(pathname).replace(/\/?$/, '/'))
  if (!(options.prefix ? path.startsWith(target) : path === target)) return false

  const values = ({ searchParams }: URL, key: string) => {
    const given = searchParams.getAll(key).filter(Boolean)
    const fallback = defaultsOf(key, call.route.options.query).map(([, text]) => text)
    return JSON.stringify((given.length > 0 ? given : fallback).filter(Boolean).sort())
  }
  return [options.query ?? []].flat().every((key) => values(here, key) === values(link, key))
}
