import { rejectUnknownOptions } from '../options.ts'
import type { Visit } from '../routes/visit.ts'

export interface ActiveOptions {
  /** Pages below the path count too. */
  prefix?: boolean
  /** Query keys that must be the same in the link and on the page. */
  query?: string | string[]
}

export function isActive(visit: Visit, url: string, options: ActiveOptions): boolean {
  rejectUnknownOptions('fir.active', options, ['prefix', 'query'])
  const here = new URL(`http://here.invalid${visit.path}?${visit.newQuery?.search ?? visit.query}`)
  if (!URL.canParse(url, here.href)) return false
  const link = new URL(url, here)
  const [path = '', target = ''] = [here, link].map(({ pathname }) => pathname.replace(/\/?$/, '/'))
  if (link.host !== here.host || !(options.prefix ? path.startsWith(target) : path === target)) return false

  const values = ({ searchParams }: URL, key: string) =>
    searchParams.getAll(key).join() || String(visit.route.options.query?.properties?.[key]?.default ?? '')
  return [options.query ?? []].flat().every((key) => values(here, key) === values(link, key))
}
