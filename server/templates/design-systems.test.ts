import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import nunjucks from 'nunjucks'
import { expect, test } from 'vitest'
import { viewsOf } from '../../support/fixtures/views-folder.ts'
import { applyEdits } from '../protocol/edits.ts'
import { drawingOf, editsBetween, textOf } from './index.ts'

const distOf = (system) =>
  path.join(path.dirname(createRequire(import.meta.url).resolve(`${system}-frontend/package.json`)), 'dist')

const source = `{% import file as component %}{% set m = component[macro] %}
  {% if content %}{% call m(options) %}{{ content | safe }}{% endcall %}{% else %}{{ m(options) }}{% endif %}`

test.each(['govuk', 'nhsuk'])("%s-frontend's fixtures render as in Nunjucks", { timeout: 300_000 }, (system) => {
  const dist = distOf(system)
  const read = (file) => readFileSync(path.join(dist, file), 'utf8')
  const view = viewsOf({}, { dirs: [dist] }).load({ name: 'fixture', source })
  const stock = new nunjucks.Template(source, new nunjucks.Environment(new nunjucks.FileSystemLoader(dist)))
  const folders = readdirSync(path.join(dist, system, 'components'))
    .map((name) => `${system}/components/${name}`)
    .filter((folder) => existsSync(path.join(dist, folder, 'fixtures.json')))
  expect(folders.length).toBeGreaterThan(30)

  let previous = drawingOf('')
  for (const folder of folders) {
    const file = `${folder}/macro.njk`
    const [, macro] = /macro (\w+)\(/.exec(read(file))
    const fixtures = JSON.parse(read(`${folder}/fixtures.json`)).fixtures
    for (const { name, options, context = options, callBlock } of fixtures) {
      const data = () => structuredClone({ file, macro, options: context, content: callBlock })
      const drawing = view.draw(data(), previous)
      expect(textOf(drawing), `${folder}: ${name}`).toBe(stock.render(data()))
      expect(applyEdits(textOf(previous), editsBetween(previous, drawing))).toBe(textOf(drawing))
      previous = drawing
    }
  }
})
