import type { TSchema } from '@sinclair/typebox'
import { countMessage } from '../../protocol/files.ts'
import { createProblem } from '../problems.ts'
import { filledOnce, type Reader } from './reader.ts'

/** The TypeBox kind of a `file()` schema. */
export const FILE_KIND = 'FirFile'

/** Takes only from a node's files, which no text can add to. */
export function fileReader(schema: TSchema): Reader {
  return {
    filled: (node) => (node?.files ? 1 : filledOnce(node)),
    read(node, field, problems) {
      const [file, another] = node?.files ?? []
      if (another) problems.push(createProblem(schema, field, 'maxItems', { limit: 1 }, countMessage(1)))
      if (file) return file
      // A form without enctype="multipart/form-data" sends the file's name as text. That must not pass as no file.
      if (filledOnce(node)) problems.push(createProblem(schema, field, 'upload'))
      else problems.push(createProblem(schema, field, 'required', {}, 'Choose a file'))
      return undefined
    },
  }
}
