import type { Select } from '../document/parts.ts'
import { matchName, type Source, textOf } from '../sources/index.ts'
import { namingColumn, requireColumn } from './rows.ts'

const MOST_OPTIONS = 1000

export async function loadSelect(select: Select, source: Source): Promise<object> {
  const { columns, rows, total } = await source.page({ limit: MOST_OPTIONS })
  const named = (name: string | undefined) =>
    name && columns.length > 0 ? requireColumn(source.name, name, columns) : undefined
  const label = named(select.label) ?? namingColumn(columns)
  const value = named(select.value) ?? matchName(columns, 'id') ?? label
  const options = rows.map(({ values }) => ({
    value: textOf(values[value?.name ?? '']),
    label: textOf(values[label?.name ?? '']),
  }))
  return { ...select, options, more: total - rows.length }
}
