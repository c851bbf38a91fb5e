import { ConflictError } from './errors.ts'
import { plainText, renderInline } from './inline.ts'
import { appendItem, itemContent, tickItem } from './list-edits.ts'
import { findItem, type ListItem, type Outline, outline } from './outline.ts'
import type { ServedFile } from './served-file.ts'

export interface Task {
  /** Survives ticking, and edits elsewhere in the file. Safe in a URL or an attribute. */
  key: string
  /** Counted from 0: `token.map[0]` of the task's paragraph when markdown-it parses `splitFrontMatter(text).body`. */
  line: number
  /** The same for the tasks of one list. A nested list has its own. */
  list: number
  /** 0 unless the list is nested. */
  depth: number
  done: boolean
  /** Without formatting, and not escaped. */
  text: string
  /** With formatting, and safe to put in a page or a template as it is. */
  html: string
}

/** The tasks in a file's decoded text, front matter included. */
export function findTasks(text: string): Task[] {
  return outline(text).items.flatMap(({ key, line, list, depth, done, markdown }) =>
    done === undefined ? [] : { key, line, list, depth, done, text: plainText(markdown), html: renderInline(markdown) },
  )
}

/** Ticks or unticks. It sets and never toggles, so two visitors who tick at once agree. */
export function setTask(file: ServedFile, key: string, done: boolean): Promise<void> {
  return file.edit((text) => tickItem(taskWith(key, outline(text)), done))
}

/** Adds an open task to the end of the list that holds the task `siblingKey`. */
export function addTask(file: ServedFile, siblingKey: string, text: string): Promise<void> {
  return file.edit((current) => {
    const parsed = outline(current)
    return [appendItem(parsed, taskWith(siblingKey, parsed), itemContent(text, false))]
  })
}

function taskWith(key: string, file: Outline): ListItem {
  const item = findItem(file.items, key)
  if (item?.done !== undefined) return item
  throw new ConflictError('That task was changed or removed in the file meanwhile. Check the list and try again')
}
