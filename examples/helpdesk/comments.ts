import { randomUUID } from 'node:crypto'
import { mkdirSync } from 'node:fs'
import { copyFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { Type } from '@sinclair/typebox'
import { file, type UploadedFile } from 'express-fir'
import type { Sql } from './database.ts'
import type { User } from './users.ts'

const missing = 'Write a message'

/** The fields of a comment, in a new ticket or in a reply. */
export const commentFields = {
  text: Type.String({ pattern: '\\S', maxLength: 10_000, messages: { required: missing, pattern: missing } }),
  files: Type.Array(file({ accept: 'image/*, .pdf, .txt, .zip', maxSize: '10MB' }), { maxItems: 3 }),
}

export interface Attachment {
  id: string
  name: string
  type: string
  size: number
}

export function commentStore(sql: Sql, folder: string) {
  mkdirSync(folder, { recursive: true })
  const pathOf = (id: string) => join(folder, id)

  return {
    /** Customers do not get internal notes, nor the files that go with them. */
    of(ticketId: number, reader: User) {
      const comments = sql.all<{ id: number }>(
        `SELECT c.*, name AS author, role FROM helpdesk_comments c JOIN helpdesk_users u ON u.id = authorId
         WHERE ticketId = ? AND (NOT internal OR ? = 'agent') ORDER BY c.id`,
        ticketId,
        reader.role,
      )
      return comments.map((comment) => ({
        ...comment,
        attachments: sql
          .all<Attachment>('SELECT * FROM helpdesk_attachments WHERE commentId = ? ORDER BY rowid', comment.id)
          .map((attachment) => ({ ...attachment, path: pathOf(attachment.id) })),
      }))
    },

    /** An upload is gone when its handler ends. Its copy gets a name of ours, never the visitor's. */
    keep: (uploads: UploadedFile[]): Promise<Attachment[]> =>
      Promise.all(
        uploads.map(async ({ path, ...described }) => {
          const id = randomUUID()
          await copyFile(path, pathOf(id))
          return { id, ...described }
        }),
      ),

    add(ticketId: number, author: User, text: string, attachments: Attachment[] = [], internal = false) {
      const commentId = sql.run(
        'INSERT INTO helpdesk_comments (ticketId, authorId, text, internal) VALUES (?, ?, ?, ?)',
        ticketId,
        author.id,
        text.trim(),
        Number(internal),
      )
      for (const { id, name, type, size } of attachments)
        sql.run('INSERT INTO helpdesk_attachments VALUES (?, ?, ?, ?, ?)', id, commentId, name, type, size)
    },

    /** Its author may, and so may any agent. */
    async removeAttachment(id: string, user: User) {
      const removed = sql.one<Attachment>(
        `DELETE FROM helpdesk_attachments WHERE id = ?
         AND (? = 'agent' OR commentId IN (SELECT id FROM helpdesk_comments WHERE authorId = ?)) RETURNING *`,
        id,
        user.role,
        user.id,
      )
      if (removed) await rm(pathOf(removed.id), { force: true })
    },
  }
}
