// Minifying drops the notices of the libraries in the browser bundles, so they ship in a file beside them.

import { readdirSync, readFileSync } from 'node:fs'

const packageOf = (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0]

function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry))
  if (!file && (license !== 'MIT' || typeof author !== 'string')) throw new Error(`${name} has no licence to ship.`)
  // Alpine's packages name their licence and author, but hold no copy of the text.
  const text = file
    ? readFileSync(`${folder}/${file}`, 'utf8')
    : readFileSync('LICENSE', 'utf8').replace(/^Copyright .*/m, `Copyright (c) ${author} and contributors`)
  return `${name} ${version} (${license})\n\n${text.trim()}\n`
}

/** `inputs` are the paths that esbuild read. */
export function notices(inputs) {
  const folders = new Set(inputs.flatMap((input) => packageOf(input) ?? []))
  const intro = 'The browser bundles here, and express-fir/alpine, contain code of these libraries.\n'
  return [intro, ...[...folders].map(noticeOf).sort()].join(`\n${'-'.repeat(72)}\n\n`)
}
