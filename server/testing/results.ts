import type { Blocks, Reply, Update } from '../protocol/wire.ts'
import type { Notes } from '../rendering/notes.ts'
import type { TestResult, TestUpdate } from './types.ts'

/** Spelled as in a template, where a block's name has no hyphen. */
const asWritten = (blocks: Blocks = {}): Blocks =>
  Object.fromEntries(Object.entries(blocks).map(([name, html]) => [name.replaceAll('-', '_'), html]))

/** Notes are signed, but anyone can read them. */
export function readNotes(token: string | undefined): Notes | undefined {
  return token ? JSON.parse(Buffer.from(token.split('.')[0] ?? '', 'base64url').toString())[0] : undefined
}

export const resultOf = (status: number, reply: Reply): TestResult => ({
  ok: !reply.errors && status < 400,
  status,
  errors: reply.errors ?? {},
  blocks: asWritten(reply.blocks),
  key: reply.key,
  state: reply.state,
  flash: reply.flash ?? readNotes(reply.notes)?.flash ?? [],
  redirect: reply.redirect,
})

/** `suits` is whether its blocks are for this page, and `gap` whether the page's listeners left something unshown. */
export const updateOf = ({ event, key, blocks }: Update, suits: boolean, gap: boolean): TestUpdate => ({
  event,
  key,
  blocks: asWritten(suits ? blocks : {}),
  refresh: !suits || gap,
})
