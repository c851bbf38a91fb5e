import { type FSWatcher, readdirSync, statSync, watch } from 'node:fs'
import { basename, dirname, join, relative, sep } from 'node:path'

const SETTLE_MS = 30
const POLL_MS = 500

/**
 * Calls `listener` when the file is changed, replaced, created or removed. Returns the function that stops it.
 *
 * Editors save by renaming, so it is the folder that is watched. A slow poll covers what that cannot see:
 * a link's target, a folder that comes later, and mounts that send no events.
 */
export function watchFile(path: string, listener: () => void): () => void {
  let seen = fingerprint(path)
  let pending: NodeJS.Timeout | undefined
  const changed = () => {
    pending ??= setTimeout(() => {
      pending = undefined
      seen = fingerprint(path)
      listener()
    }, SETTLE_MS).unref()
  }
  const watcher = watchEntries(dirname(path), (name) => name === basename(path) && changed())
  const poll = setInterval(() => fingerprint(path) !== seen && changed(), POLL_MS).unref()
  return () => {
    watcher?.close()
    clearInterval(poll)
    clearTimeout(pending)
  }
}

/**
 * Calls `listener` with the paths, relative to `root` and with `/`, that changed anywhere under it.
 * Links, dot files and `node_modules` are passed over, which Node's own recursive watch cannot do.
 */
export function watchFolder(root: string, listener: (paths: string[]) => void): () => void {
  const watchers = new Map<string, FSWatcher | undefined>()
  const changed = new Set<string>()
  let pending: NodeJS.Timeout | undefined

  const note = (path: string) => {
    changed.add(path)
    pending ??= setTimeout(report, SETTLE_MS).unref()
  }
  const report = () => {
    // A folder that was replaced keeps its name, but its old watcher hears nothing more.
    for (const path of changed) forget(path)
    for (const parent of new Set([...changed].map((path) => dirname(path)))) descend(parent, note)
    const paths = [...changed].map((path) => relative(root, path).replaceAll(sep, '/'))
    changed.clear()
    pending = undefined
    listener(paths)
  }
  const forget = (path: string) => {
    for (const [folder, watcher] of watchers) {
      if (folder !== path && !folder.startsWith(path + sep)) continue
      watcher?.close()
      watchers.delete(folder)
    }
  }
  const descend = (folder: string, found?: (path: string) => void) => {
    const isNew = !watchers.has(folder)
    if (isNew)
      watchers.set(
        folder,
        watchEntries(folder, (name) => isWatched(name) && note(join(folder, name))),
      )
    for (const entry of entriesOf(folder).filter(({ name }) => isWatched(name))) {
      const path = join(folder, entry.name)
      if (isNew) found?.(path)
      if (entry.isDirectory() && !watchers.has(path)) descend(path, found)
    }
  }

  descend(join(root, '.'))
  return () => {
    for (const watcher of watchers.values()) watcher?.close()
    clearTimeout(pending)
  }
}

const isWatched = (name: string) => !name.startsWith('.') && name !== 'node_modules'

function entriesOf(folder: string) {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch {
    return []
  }
}

function watchEntries(folder: string, listener: (name: string) => void): FSWatcher | undefined {
  try {
    const watcher = watch(folder, { persistent: false }, (_event, name) => name && listener(name))
    return watcher.on('error', () => watcher.close())
  } catch {
    return undefined
  }
}

function fingerprint(path: string): string {
  try {
    const { ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true })
    return `${ino} ${size} ${mtimeNs} ${ctimeNs}`
  } catch {
    return 'missing'
  }
}
