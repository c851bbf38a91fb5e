import type { TSchema } from '@sinclair/typebox'
import { encodeFields } from '../forms/index.ts'
import { canonicalField } from '../protocol/names.ts'
import type { RouteDefinition } from './definition.ts'

type Values = Record<string, unknown>

/** The route's `path` with its parameters filled in. The other values go in the query. */
export function routeUrl(route: RouteDefinition, values: Values = {}): string {
  const { path, query } = route.options
  if (path === undefined)
    throw new Error(`Route "${route.id}" cannot build links. Give it a path, such as path: '/tickets/:id'.`)
  const rest = { ...values }
  const fill = (pattern: string) =>
    pattern.replace(/([:*])(\w+)/g, (_match, kind: string, name: string) => {
      const parts = encodeFields({ part: values[name] }).map(([, text]) => text)
      const segments = kind === '*' ? parts.flatMap((part) => part.split('/')) : parts
      if (segments.length === 0 || segments.some((segment) => /^\.{0,2}$/.test(segment))) {
        throw new Error(`A link to route "${route.id}" (${path}) needs a value for "${name}" that can stand in a path.`)
      }
      delete rest[name]
      return segments.map(encodeURIComponent).join('/')
    })
  const isGiven = (group: string) =>
    [...group.matchAll(/[:*](\w+)/g)].every(([, name = '']) => values[name] !== undefined)
  const filled = fill(path.replace(/\{([^}]*)\}/g, (_match, group: string) => (isGiven(group) ? group : '')))

  const known = query?.properties as Values | undefined
  const unknown = known && Object.keys(rest).find((name) => !Object.hasOwn(known, name))
  if (unknown)
    throw new Error(`A link to route "${route.id}" has "${unknown}", which is in neither its path nor its query.`)
  return withQuery(filled, changeQuery('', rest, query))
}

/** An empty value, or the schema's default, leaves the query, so that one page has one address. */
export function changeQuery(search: string, changes: Values, schema: TSchema | undefined): string {
  const kept = [...new URLSearchParams(search)].filter(([name]) => !Object.hasOwn(changes, rootOf(name)))
  const added = Object.entries(changes).filter(([name, value]) => {
    const fallback: unknown = schema?.properties?.[name]?.default
    return value !== undefined && value !== null && value !== (fallback ?? '')
  })
  return new URLSearchParams([...kept, ...encodeFields(Object.fromEntries(added))]).toString()
}

export const withQuery = (path: string, search: string): string => (search ? `${path}?${search}` : path)

export const rootOf = (field: string): string => canonicalField(field).split('.', 1)[0] ?? ''
