import { stat } from 'node:fs/promises'
import { basename, extname } from 'node:path'
import type { Response } from 'express'
import { markdown } from '../document/markup.ts'
import { confine, ServedFile, splitFrontMatter } from '../files/index.ts'
import { encodePath, type Target } from './contents.ts'

/** What may be served, as opposed to what may not: data, settings and scripts go by any name. */
const MEDIA = /\.(png|apng|jpe?g|gif|webp|avif|svg|ico|mp4|webm|ogg|mp3|m4a|wav|vtt|pdf|woff2?|css)$/i

/** Where the picture, film or stylesheet at this path really is, if visitors may have it. */
export async function findMedia({ root, only }: Target, path: string): Promise<string | undefined> {
  const name = path.slice(1)
  if (!MEDIA.test(name) || name.split('/').some((step) => /^$|^\.|\\|^node_modules$/i.test(step))) return undefined
  try {
    // Whoever serves one file has not offered the rest of its folder.
    const page = only && (await new ServedFile(root, only).read())
    if (page !== undefined && !refersTo(page, name)) return undefined
    const real = await confine(root, name)
    return MEDIA.test(real) && !basename(real).startsWith('.') && (await stat(real)).isFile() ? real : undefined
  } catch {
    return undefined
  }
}

/** By a link or a tag, and not in words, which a visitor could add as a task. */
function refersTo(page: string, name: string): boolean {
  const html = markdown.render(splitFrontMatter(page).body)
  const addresses = [...html.matchAll(/<[a-z][^<>]*>/gi)].flatMap(([tag]) => tag.split(/["'\s=,]/))
  const spellings = [name, encodePath(name)].flatMap((path) => [path, `./${path}`, `/${path}`])
  return addresses.some((address) => spellings.includes(address.replace(/[?#].*/, '')))
}

export function sendMedia(res: Response, file: string): void {
  // Opened by itself, an SVG is a page, and could run a script as this site.
  if (extname(file).toLowerCase() === '.svg') res.set('Content-Security-Policy', 'sandbox')
  res.set({ 'X-Content-Type-Options': 'nosniff', 'Cache-Control': 'private, no-cache' })
  res.sendFile(file, { dotfiles: 'allow', cacheControl: false })
}
