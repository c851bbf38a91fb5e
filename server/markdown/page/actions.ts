import { labelFor } from '../document/labels.ts'
import { type Action, type Column, matchName } from '../sources/index.ts'
import { type Field, fieldFor } from './fields.ts'

/** A button that posts, or that first opens a question. */
export interface Button {
  id: string
  label: string
  address: string
  question?: string | undefined
  fields?: Field[]
  /** What the button itself sends. */
  sends?: { name: string; value: string }
  danger?: boolean
}

/** The parameters that a row does not supply, and so the visitor does. */
export const askedParams = (action: Action, columns: Column[]): Action['params'] =>
  action.params.filter(({ name }) => !matchName(columns, name))

export function actionButton(action: Action, columns: Column[], button: Button): Button {
  const fields = askedParams(action, columns).map(({ name, type = 'text', required }, index) =>
    fieldFor(`${button.id}.${index}`, { name, type, required }, labelFor(name)),
  )
  return { ...button, question: action.confirm, fields }
}
