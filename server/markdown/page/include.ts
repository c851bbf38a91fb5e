import { dirname, extname } from 'node:path'
import { codeBlock, highlightLines, isWithin } from '../document/code.ts'
import { Mistake } from '../document/draft.ts'
import { escapeHtml } from '../document/markup.ts'
import type { Include, Ranges } from '../document/parts.ts'
import { ServedFile } from '../files/index.ts'
import { suggest } from '../sources/index.ts'

const OPENS = /(?:>>>\s*region:\s*|#\s?region\s+)([\w.-]*\w)/
const CLOSES = /<<<\s*region:\s*([\w.-]*\w)|#\s?endregion\b/

const drawn = new WeakMap<Include, { text: string; html: string }>()

/** A path that starts with `/` is from the served folder, and any other from the page. */
export const includedFile = (root: string, page: string, { path }: Include): ServedFile =>
  new ServedFile(root, path.replace(/^\/+/, ''), { folder: path.startsWith('/') ? '.' : dirname(page) })

export async function loadInclude(include: Include, file: ServedFile): Promise<object> {
  const text = await file.read()
  let last = drawn.get(include)
  if (last?.text !== text) last = { text, html: draw(include, text) }
  drawn.set(include, last)
  return { kind: 'html', html: last.html }
}

function draw({ path, language, lines, region, highlight }: Include, text: string): string {
  const plain = text.replace(/\n$/, '').split('\n')
  const wanted = region === undefined ? lines : findRegion(plain, region, path)
  const past = lines?.find(([first]) => first > plain.length)
  if (past) throw new Mistake(`${path} has no line ${past[0]}: it ends at line ${plain.length}`)

  // The whole file is coloured, since an excerpt may start inside a comment or a string.
  const chosen = highlightLines(text, language || extname(path).slice(1))
    .map((html, index) => ({ html, number: index + 1, source: plain[index] ?? '' }))
    .filter(({ number }) => !wanted || isWithin(wanted, number))
  const indent = chosen.reduce(
    (least, { source }) => (source.trim() ? Math.min(least, source.search(/\S/)) : least),
    1000,
  )
  const indentation = new RegExp(`^((?:<span[^>]*>)*)[ \\t]{0,${indent}}`)
  const excerpt = chosen.map(({ html, number }) => ({ html: html.replace(indentation, '$1'), number }))
  return `<figure class="source"><figcaption>${escapeHtml(path)}</figcaption>${codeBlock(excerpt, highlight, true)}</figure>`
}

/** The lines between `#region NAME` and its `#endregion`, or `>>> region:NAME` and `<<< region:NAME`. */
function findRegion(lines: string[], name: string, path: string): Ranges {
  const names = lines.map((line) => OPENS.exec(line)?.[1])
  const start = names.indexOf(name)
  const known = names.flatMap((other) => other ?? [])
  if (start < 0) throw new Mistake(`${path} has no region "${name}". ${suggest(name, known)}`)
  let depth = 0
  for (let index = start + 1; index < lines.length; index++) {
    const closing = CLOSES.exec(lines[index] ?? '')
    if (names[index] !== undefined) depth++
    else if (closing && (closing[1] === name || (depth-- <= 0 && !closing[1]))) return [[start + 2, index]]
  }
  throw new Mistake(`The region "${name}" in ${path} never ends. Add a comment with #endregion`)
}
