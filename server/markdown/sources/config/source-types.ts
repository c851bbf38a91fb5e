import { aggregates, command, conditions, names } from './expressions.ts'
import {
  cache,
  columnType,
  decimal,
  delimiter,
  encoding,
  fail,
  flag,
  header,
  mapOf,
  oneOf,
  query,
  type Read,
  type Reader,
  scalar,
  text,
  timeout,
} from './options.ts'

const onlyTrue: Reader<true> = (value) => flag(value) || fail('cannot be false: this type of source cannot be written')
// Passing over this one would run a command that its author wanted run only on request.
const manual: Reader<false> = (value) =>
  flag(value) && fail('is not supported: a command runs whenever its page is shown')

const common = { cache, timeout, auto_bind: flag, readonly: onlyTrue }
const writable = { ...common, readonly: flag }
const typed = { types: mapOf(columnType) }
const cells = { ...typed, decimal, date_order: oneOf('dmy', 'mdy') }
const csv = { ...cells, delimiter, header }
const strings = mapOf(scalar)

/** Every option of every type, those it cannot do without, and other names that Tinkerdown has for them. */
export const SOURCE_TYPES = {
  sqlite: { options: { ...writable, db: text, table: text, query }, needs: ['db'], aliases: { path: 'db' } },
  pg: { options: { ...writable, query, dsn: text }, needs: ['query'], aliases: { url: 'dsn' } },
  json: {
    options: { ...writable, ...typed, file: text, encoding, result_path: text },
    needs: ['file'],
    aliases: { path: 'file' },
  },
  csv: { options: { ...writable, ...csv, file: text, encoding }, needs: ['file'], aliases: { path: 'file' } },
  markdown: {
    options: { ...writable, ...cells, file: text, encoding, anchor: text },
    needs: ['file'],
    aliases: { path: 'file' },
  },
  rest: {
    options: {
      ...common,
      ...csv,
      from: text,
      method: oneOf('GET', 'POST'),
      body: text,
      headers: strings,
      query_params: strings,
      result_path: text,
      format: oneOf('json', 'csv'),
    },
    needs: ['from'],
    aliases: { url: 'from' },
  },
  exec: {
    options: {
      ...common,
      ...csv,
      cmd: command,
      format: oneOf('json', 'lines', 'csv'),
      env: strings,
      encoding,
      result_path: text,
      manual,
    },
    needs: ['cmd'],
    aliases: { command: 'cmd' },
  },
  computed: {
    options: { ...common, from: text, filter: conditions, group_by: names, aggregate: aggregates },
    needs: ['from'],
    aliases: {},
  },
  wasm: {
    options: { ...common, ...typed, path: text, env: strings },
    needs: ['path'],
    aliases: { module: 'path', file: 'path', config: 'env', options: 'env' },
  },
} as const

type Types = typeof SOURCE_TYPES
export type SourceType = keyof Types

type Needing<T, Key> = T & Required<Pick<T, Key & keyof T>>

export type ConfigOf<Type extends SourceType> = Type extends unknown
  ? { type: Type } & Needing<Read<Types[Type]['options']>, Types[Type]['needs'][number]>
  : never

export type SourceConfig = ConfigOf<SourceType>
