import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { expect, test } from 'vitest'

const ROOT = resolve(import.meta.dirname, '..')

/** Each file of a folder, with the files that it imports, be it only for their types. */
function importsIn(folder) {
  const files = readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith('.ts'))
  return files.map((name) => {
    const file = join(folder, name)
    const source = readFileSync(join(ROOT, file), 'utf8')
    const paths = [...source.matchAll(/(?:from |import ?\(?)'(\.[^']+)'/g)].map(([, path]) => path)
    return [file, paths.map((path) => relative(ROOT, resolve(ROOT, dirname(file), path)))]
  })
}

const ALL = ['server', 'alpine-plugin'].flatMap(importsIn)
const SOURCE = ALL.filter(([file]) => !/\.test(-d)?\.ts$/.test(file))

/** The rings among the members of each folder, where a folder within it counts as one member. */
function ringsIn(imports) {
  const needs = new Map()
  for (const [file, targets] of imports) {
    for (const target of targets) {
      const [from, to] = [file.split('/'), target.split('/')]
      const depth = from.findIndex((step, i) => step !== to[i]) + 1
      const [one, other] = [from, to].map((steps) => steps.slice(0, depth).join('/'))
      needs.set(one, new Set(needs.get(one)).add(other))
    }
  }
  const rings = []
  for (const start of needs.keys()) {
    const paths = new Map([[start, [start]]])
    for (const [member, path] of paths) {
      for (const next of needs.get(member) ?? []) {
        if (next === start && !start.endsWith('.ts')) rings.push([...path, start].join(' → '))
        else if (!paths.has(next)) paths.set(next, [...path, next])
      }
    }
  }
  return rings
}

test('no ring of imports crosses a folder', () => {
  expect(SOURCE.length).toBeGreaterThan(100)
  expect(ringsIn(SOURCE)).toEqual([])
})

test('a ring is found, also where no one file is in it', () => {
  const imports = [
    ['a/one/x.ts', ['a/two/y.ts']],
    ['a/two/z.ts', ['a/top.ts']],
    ['a/top.ts', ['a/one/w.ts']],
  ]
  expect(ringsIn(imports)).toContain('a/one → a/two → a/top.ts → a/one')
})

const strays = (imports, from, isAllowed) =>
  imports.flatMap(([file, targets]) =>
    from.test(file) ? targets.filter((target) => !isAllowed(target)).map((target) => `${file} → ${target}`) : [],
  )

test('each side keeps to its own', () => {
  expect(strays(ALL, /^server/, (target) => !target.startsWith('e2e'))).toEqual([])
  expect(strays(SOURCE, /^server/, (target) => target.startsWith('server'))).toEqual([])
  expect(strays(SOURCE, /^alpine-plugin/, (target) => /^(alpine-plugin|server\/protocol)/.test(target))).toEqual([])
  expect(strays(SOURCE, /^server\/markdown/, (target) => /^server\/(markdown|index\.ts)/.test(target))).toEqual([])
})
