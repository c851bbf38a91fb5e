import { type TSchema, Type } from '@sinclair/typebox'
import { encodeFields, type Field } from '../forms/index.ts'
import { canonicalField } from '../protocol/names.ts'
import type { RouteDefinition } from './definition.ts'

type Values = Record<string, unknown>

function propertyOf(schema: TSchema | undefined, name: string): TSchema | undefined {
  if (schema?.properties && Object.hasOwn(schema.properties, name)) return schema.properties[name]
  return (schema?.allOf as TSchema[] | undefined)?.map((part) => propertyOf(part, name)).find(Boolean)
}

/** The fields for some of an object's values. Each goes through its own `Type.Transform`, since the rest are missing. */
export function encodeSome(values: Values, schema: TSchema | undefined): Field[] {
  return Object.entries(values).flatMap(([name, value]) => {
    const property = value === undefined || value === null ? undefined : propertyOf(schema, name)
    return encodeFields({ [name]: value }, property && Type.Object({ [name]: property }))
  })
}

/** A default is written as it would be sent, so no transform applies. */
export const defaultsOf = (name: string, schema: TSchema | undefined): Field[] =>
  encodeFields({ [name]: propertyOf(schema, name)?.default })

/** The route's `path` with its parameters filled in. The other values go in the query. */
export function routeUrl(route: RouteDefinition, values: Values = {}): string {
  const { path, params, query } = route.options
  if (path === undefined)
    throw new Error(`Route "${route.id}" cannot build links. Give it a path, such as path: '/tickets/:id'.`)
  const rest = { ...values }
  const isGiven = (group: string) =>
    [...group.matchAll(/[:*](\w+)/g)].every(([, name = '']) => values[name] !== undefined && values[name] !== null)
  for (const [, name = ''] of path.matchAll(/[:*](\w+)/g)) delete rest[name]
  rejectUnknownValues(route, rest)

  const filled = path
    // Express 4 writes an optional part as `/:id?`, and Express 5 as `{/:id}`.
    .replace(/(\/:\w+)\?/g, '{$1}')
    .replace(/\{([^}]*)\}/g, (_match, group: string) => (isGiven(group) ? group : ''))
    .replace(/([:*])(\w+)/g, (_match, kind: string, name: string) => {
      const parts = encodeSome({ [name]: values[name] }, params).map(([, text]) => text)
      const segments = kind === '*' ? parts.flatMap((part) => part.split('/')) : parts
      if (segments.length === 0 || segments.some((segment) => /^\.{0,2}$/.test(segment))) {
        throw new Error(`A link to route "${route.id}" (${path}) needs a value for "${name}" that can stand in a path.`)
      }
      return segments.map((segment) => encodeURIComponent(segment.toWellFormed())).join('/')
    })
  return withQuery(filled || '/', changeQuery('', rest, query))
}

/** Templates have no compiler to catch a mistyped name. */
export function rejectUnknownValues({ id, options: { query } }: RouteDefinition, values: Values): void {
  const unknown = query?.properties && Object.keys(values).find((name) => !propertyOf(query, name))
  if (unknown) throw new Error(`A link to route "${id}" has "${unknown}", which is in neither its path nor its query.`)
}

/** So that one page has one address, empty values and defaults are left out, and the rest follow the schema's order. */
export function changeQuery(search: string, changes: Values, schema: TSchema | undefined): string {
  const kept = [...new URLSearchParams(search)].filter(([name]) => !Object.hasOwn(changes, rootOf(name)))
  const added = Object.entries(changes).flatMap(([name, value]) => {
    const fields = value === null || value === '' ? [] : encodeSome({ [name]: value }, schema)
    return JSON.stringify(fields) === JSON.stringify(defaultsOf(name, schema)) ? [] : fields
  })
  const order = Object.keys(schema?.properties ?? {})
  const place = ([name]: Field) => order.indexOf(rootOf(name))
  return new URLSearchParams([...kept, ...added].sort((a, b) => place(a) - place(b))).toString()
}

export const withQuery = (path: string, search: string): string => (search ? `${path}?${search}` : path)

const rootOf = (field: string): string => canonicalField(field).split('.', 1)[0] ?? ''
