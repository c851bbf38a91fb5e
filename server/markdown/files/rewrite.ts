import { randomUUID } from 'node:crypto'
import { constants, readFileSync, renameSync } from 'node:fs'
import { access, open, readFile, rm, stat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { ConflictError } from './errors.ts'

const ATTEMPTS = 5
const queues = new Map<string, Promise<unknown>>()

/**
 * Replaces a file's bytes atomically, one change at a time. When another program saves the file meanwhile,
 * `change` runs again on what that program wrote. `path` must be real, so that links to it stay links.
 */
export function rewrite(path: string, change: (bytes: Buffer) => Buffer): Promise<void> {
  const done = (queues.get(path) ?? Promise.resolve()).then(async () => {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const before = await readFile(path)
      const after = change(before)
      if (after.equals(before) || (await swap(path, before, after))) return
    }
    throw new ConflictError('Another program keeps changing the file. Try again in a moment')
  })
  const settled = done
    .catch(() => {})
    .then(() => {
      if (queues.get(path) === settled) queues.delete(path)
    })
  queues.set(path, settled)
  return done
}

async function swap(path: string, before: Buffer, after: Buffer): Promise<boolean> {
  // A rename would replace even a file that its owner made read-only.
  await access(path, constants.W_OK)
  const { mode, uid, gid } = await stat(path)
  const draft = join(dirname(path), `.fir-${randomUUID()}.tmp`)
  try {
    const handle = await open(draft, 'wx', 0o600)
    try {
      await handle.writeFile(after)
      // Only root may give a file away, and for anyone else the change still has to land.
      await handle.chown(uid, gid).catch(() => {})
      await handle.chmod(mode)
      await handle.sync()
    } finally {
      await handle.close()
    }
    // Editors honour no lock, so the last look and the rename are synchronous, to leave the least room between them.
    if (!readFileSync(path).equals(before)) return false
    renameSync(draft, path)
    return true
  } finally {
    await rm(draft, { force: true })
  }
}
