import { existsSync } from 'node:fs'
import { readlink, realpath } from 'node:fs/promises'
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { explainFileError, FileError, isMissing } from './errors.ts'

/**
 * The real path of `path`, which is relative to `folder` within `root` and need not exist yet.
 * Throws when it lies outside `root`, whether by `..`, an absolute path or a symbolic link.
 */
export async function confine(root: string, path: string, folder = '.'): Promise<string> {
  if (path.includes('\0')) throw new FileError(`${JSON.stringify(path)} is not a file name`)
  try {
    const realRoot = await realpath(root)
    const real = await follow(resolve(root, folder, spelling(resolve(root, folder), path)))
    const way = relative(realRoot, real)
    if (way === '..' || way.startsWith(`..${sep}`) || isAbsolute(way)) {
      throw new FileError(`${path} is outside the served folder. Move it inside, or serve a folder that holds it`)
    }
    return real
  } catch (error) {
    throw explainFileError(error, path)
  }
}

/** An accent can be stored in two ways that look the same, and macOS often picks the other one for a file's name. */
export function spelling(folder: string, path: string): string {
  const forms = [...new Set([path, path.normalize('NFC'), path.normalize('NFD')])]
  return (forms.length > 1 && forms.find((form) => existsSync(resolve(folder, form)))) || path
}

/** `realpath`, also for what is yet to be created: a dangling link counts as the place it points to. */
async function follow(path: string, links = 0): Promise<string> {
  try {
    return await realpath(path)
  } catch (error) {
    if (!isMissing(error) || dirname(path) === path || links > 40) throw error
  }
  const parent = await follow(dirname(path), links)
  const here = join(parent, basename(path))
  const target = await readlink(here).catch(() => undefined)
  return target === undefined ? here : follow(resolve(parent, target), links + 1)
}
