import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { type Finding, finding, TemplateError } from '../errors/error.ts'
import { decode } from '../language/decode.ts'
import { createEnvironment } from '../language/environment.ts'
import { Library } from '../language/library.ts'
import { literalName, type Template } from '../language/syntax.ts'
import { survey } from '../survey/survey.ts'
import { checkSurvey, tidy } from './view.ts'

const TEMPLATE = /\.(njk|nunjucks|nunj|html?|jinja2?|j2)$/i

/** Checks every page in a folder, and through them the layouts and partials that they use. */
export function checkFolder(dir: string, packageDir: string): Finding[] {
  const root = path.resolve(dir)
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    return [finding('error', { file: root, line: 1 }, 'This is not a folder. Name the folder that holds your views.')]
  }
  const library = new Library({
    dirs: [root, ...designSystemsOf(root)],
    packageDir,
    env: createEnvironment([root]),
    anyFilter: true,
  })
  const findings: Finding[] = []

  function attempt<T>(work: () => T): T[] {
    try {
      return [work()]
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error
      findings.push(finding('error', error, error.problem))
      return []
    }
  }

  const files = templatesIn(root)
  const templates = files.flatMap((file) => attempt(() => library.open(file)))
  const references = templates.flatMap((template) => template.references)
  const used = new Set<string>()
  for (const reference of references) {
    const name = literalName(reference)
    const [target] = name === undefined ? [] : attempt(() => library.follow(reference, name))
    if (target && target.file !== reference.file) used.add(target.file)
  }
  // A file that no page is seen to use may still be used: by a computed name, or by a page that does not parse.
  const unseenUse = templates.length < files.length || references.some((each) => literalName(each) === undefined)

  const judged = new Set<string>()
  function judge(template: Template, asPage: boolean): void {
    for (const found of attempt(() => survey(template, library))) {
      for (const { file } of found.templates) judged.add(file)
      const whole = found.elements.some(({ tag }) => tag === 'html' || tag === 'body')
      const isPart =
        !asPage || (!whole && (unseenUse || decode(readFileSync(template.file), template.file).includes('$self')))
      // Its blocks and its Alpine scope may well be in whichever page uses it.
      const elements = found.elements.map((element) => ({ ...element, standing: 'loose' as const }))
      findings.push(...checkSurvey(isPart ? { ...found, elements, findings: [] } : found))
    }
  }

  for (const template of templates) if (!used.has(template.file)) judge(template, true)
  // What is left is used only by pages that do not load, or by files in a circle.
  for (const template of templates) if (used.has(template.file) && !judged.has(template.file)) judge(template, false)
  return tidy(findings)
}

/** No app is loaded to name its other folders, and these are the ones that views are known to draw on. */
function designSystemsOf(root: string): string[] {
  const places = createRequire(path.join(root, 'view')).resolve.paths('govuk-frontend') ?? []
  return ['govuk-frontend', 'nhsuk-frontend'].flatMap(
    (name) => places.map((place) => path.join(place, name, 'dist')).find(existsSync) ?? [],
  )
}

function templatesIn(dir: string): string[] {
  return readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(dir, entry.name)
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return []
    return entry.isDirectory() ? templatesIn(file) : TEMPLATE.test(entry.name) ? file : []
  })
}
