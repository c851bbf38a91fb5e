import { InputError } from '../../files/errors.ts'
import { ServedFile } from '../../files/served-file.ts'
import type { Splice } from '../../files/text.ts'
import { guessType } from '../columns/guess.ts'
import { readInput } from '../columns/input.ts'
import { matchName, snakeCase } from '../columns/names.ts'
import type { ConfigOf } from '../config/source-types.ts'
import { csvDocument } from '../formats/csv.ts'
import { at, type Document, indexOfRow } from '../formats/document.ts'
import { jsonDocument } from '../formats/json.ts'
import { markdownDocument } from '../formats/markdown.ts'
import { memoryTable } from '../tables/memory-table.ts'
import type { Column } from '../types.ts'
import type { Driver, DriverContext } from './driver.ts'

interface Change {
  splices: Splice[]
  /** How many rows the file must have afterwards, and which of them was written. */
  count: number
  index: number
}

export function fileDriver(config: ConfigOf<'csv' | 'json' | 'markdown'>, context: DriverContext): Driver {
  const file = new ServedFile(context.root, config.file, { folder: context.folder, encoding: config.encoding })
  // JSON has only the columns that its rows have, so the page's headers and the last row removed stand in.
  const expected: Pick<Column, 'name' | 'type'>[] = []
  let last: { text: string; document: Document } | undefined
  let stopWatching: (() => void) | undefined

  const parse = (text: string): Document => {
    if (config.type === 'csv') return csvDocument(text, file.name, config)
    if (config.type === 'markdown') return markdownDocument(text, file.name, config)
    return jsonDocument(text, file.name, {
      ...config,
      expected,
      lines: /\.(?:jsonl|ndjson)$/i.test(file.name),
    })
  }
  const documentOf = (text: string): Document => {
    if (last?.text !== text) last = { text, document: parse(text) }
    return last.document
  }

  const keepColumns = (columns: typeof expected) => {
    const added = config.type === 'json' ? columns.filter(({ name }) => !matchName(expected, name)) : []
    if (added.length === 0) return
    expected.push(...added)
    last = undefined
    context.changed()
  }

  async function write(plan: (document: Document) => Change): Promise<string> {
    let key = ''
    await file.edit((text) => {
      const { splices, count, index } = plan(documentOf(text))
      // Read back before saving: a write must never leave a file that fails, or that reads as other rows.
      let rows: Document['rows']
      try {
        rows = documentOf(applied(text, splices)).rows
      } catch (error) {
        throw new InputError({ '': `Not saved, as the file would then be unclear. ${(error as Error).message}` })
      }
      if (count >= 0 && rows.length !== count)
        throw new InputError({ '': 'Not saved, as it would not read back as one row' })
      key = rows[index]?.key ?? ''
      return splices
    })
    context.changed()
    return key
  }

  return {
    async read() {
      stopWatching ??= file.watch(context.changed)
      return memoryTable(documentOf(await file.read()))
    },
    writer: {
      async useHeaders(headers) {
        keepColumns(headers.map((header) => ({ name: snakeCase(header) || header, type: guessType(header) })))
      },
      insert: (input) =>
        write((document) => {
          const splices = document.insert(readInput(document.columns, input, 'insert'))
          return { splices, count: document.rows.length + 1, index: document.rows.length }
        }),
      update: (key, input) =>
        write((document) => {
          const index = indexOfRow(document, key)
          const old = at(document.rows, index).values
          // An edit form sends every field, and those it did not change keep their spelling in the file.
          const changes = Object.entries(readInput(document.columns, input, 'update')).filter(
            ([name, value]) => value !== old[name] && (value === null || String(value) !== String(old[name] ?? '')),
          )
          const splices = changes.length > 0 ? document.update(index, Object.fromEntries(changes)) : []
          return { splices, count: document.rows.length, index }
        }),
      async remove(key) {
        await write((document) => {
          if (document.rows.length === 1) keepColumns(document.columns)
          // A list item takes the items under it along, so any count will do.
          return { splices: document.remove(indexOfRow(document, key)), count: -1, index: -1 }
        })
      },
    },
    close: () => stopWatching?.(),
  }
}

function applied(text: string, splices: Splice[]): string {
  return splices
    .toSorted((a, b) => a.start - b.start)
    .reduceRight((result, splice) => result.slice(0, splice.start) + splice.text + result.slice(splice.end), text)
}
