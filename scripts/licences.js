// Minifying drops the notices of the libraries in the browser bundles, so they ship in a file beside them.

import { existsSync, readdirSync, readFileSync } from 'node:fs'

const packageOf = (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0]

const manifestOf = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))

/** A package's build may hold its dependencies, as Alpine's holds Vue's reactivity. */
function withDependencies(folder) {
  const placeOf = (name) => [`${folder}/node_modules/${name}`, `node_modules/${name}`].find(existsSync)
  return [
    folder,
    ...Object.keys(manifestOf(folder).dependencies ?? {})
      .map(placeOf)
      .flatMap(withDependencies),
  ]
}

function noticeOf(folder) {
  const { name, version, license, author } = manifestOf(folder)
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
  const folders = new Set(inputs.flatMap((input) => packageOf(input) ?? []).flatMap(withDependencies))
  const intro = 'The browser bundles here, and express-fir/alpine, contain code of these libraries.\n'
  return [intro, ...[...folders].map(noticeOf).sort()].join(`\n${'-'.repeat(72)}\n\n`)
}
