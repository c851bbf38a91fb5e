import { escapeInline, plainText } from '../../files/inline.ts'
import { insertLine, removeLines } from '../../files/list-edits.ts'
import type { Outline } from '../../files/outline.ts'
import { type CellColumn, type CellOptions, readCells } from '../columns/cells.ts'
import { distinctNames } from '../columns/names.ts'
import type { Value } from '../types.ts'
import { at, cellRows, type Document } from './document.ts'

export function tableDocument(
  file: Outline,
  table: { line: number; endLine: number },
  origin: string,
  options: CellOptions,
): Document {
  const names = distinctNames(splitRow(at(file.lines, table.line)).cells.map(cellText))
  const rows = file.lines
    .slice(table.line + 2, table.endLine)
    .map((source, index) => {
      const raw = splitRow(source)
      return { raw, line: table.line + index + 3, cells: names.map((_, column) => cellText(raw.cells[column] ?? '')) }
    })
    .filter(({ cells }) => cells.some(Boolean))
  const columns = readCells({ origin, names, rows }, options)
  const cell = (column: CellColumn, value: Value = null) => ` ${escapeInline(column.write(value))} `

  return {
    ...cellRows(columns, rows),
    insert(values) {
      const { indent } = splitRow(at(file.lines, table.line + 1))
      const cells = columns.map((column) => cell(column, values[column.name]))
      return [insertLine(file, table.endLine, `${indent}|${cells.join('|')}|`)]
    },
    update(index, values) {
      const { raw, line } = at(rows, index)
      const cells = columns.map((column, position) => {
        const old = raw.cells[position] ?? ' '
        return Object.hasOwn(values, column.name) ? cell(column, values[column.name]).padEnd(old.length) : old
      })
      const text = `${raw.indent}|${[...cells, ...raw.cells.slice(cells.length)].join('|')}|${raw.tail}`
      return [{ start: at(file.starts, line - 1), end: at(file.starts, line) - 1, text }]
    },
    remove(index) {
      const { line } = at(rows, index)
      return [removeLines(file, line - 1, line)]
    },
  }
}

const cellText = (cell: string) => plainText(cell.trim().replaceAll('\\|', '|')).trim()

/** `tail` is what follows the last bar: spaces, or a comment. */
function splitRow(line: string): { indent: string; cells: string[]; tail: string } {
  const indent = /^[\s>]*/.exec(line)?.[0] ?? ''
  const cells = line.slice(indent.length).split(/(?<!\\)\|/)
  if (cells[0] === '') cells.shift()
  const tail = /^\s*(?:<!--.*-->\s*)?$/.test(cells.at(-1) ?? '') ? (cells.pop() ?? '') : ''
  return { indent, cells, tail }
}
