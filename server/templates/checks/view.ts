import { parseListener } from '../../protocol/names.ts'
import { type Finding, finding } from '../errors/error.ts'
import { isInside } from '../language/sources.ts'
import { inScope, type Template } from '../language/syntax.ts'
import { type Element, lineage } from '../survey/elements.ts'
import { GAP } from '../survey/outline.ts'
import type { Survey } from '../survey/survey.ts'
import { checkEvents } from './events.ts'
import { checkFallbacks } from './fallbacks.ts'
import { checkValues } from './values.ts'

export function checkSurvey(survey: Survey, events?: string[]): Finding[] {
  const elements = survey.elements.filter(({ standing }) => standing !== 'maybe')
  // The package's macros serve pages with no Alpine too, and are not the app's to correct.
  const ours = (found: Finding) => isInside(survey.packageDir, found.file)
  return [
    ...survey.findings,
    ...elements.flatMap(checkValues),
    ...[...elements.flatMap(checkScope), ...checkFallbacks(elements, events)].filter((found) => !ours(found)),
    ...(events ? checkEvents(elements, events, survey.root.file) : []),
    ...survey.templates.flatMap(checkIdleIfs),
  ]
}

/** Each finding once, in the order of the files. */
export function tidy(findings: Finding[]): Finding[] {
  const unique = new Map(findings.map((found) => [JSON.stringify(found), found]))
  return [...unique.values()].sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)
}

function checkScope(element: Element): Finding[] {
  const listeners = element.attributes.filter(({ name }) => parseListener(name))
  if (!listeners.length || lineage(element).some(mayBeScope)) return []
  return listeners.map((listener) =>
    finding(
      'error',
      listener,
      `${listener.name.replaceAll(GAP, '…')} is outside any Alpine scope, so it never runs. Put x-data or x-fir on this element or one around it.`,
    ),
  )
}

function mayBeScope({ standing, attributes }: Element): boolean {
  // `{{ attrs }}` may bring any attribute.
  return standing !== 'page' || attributes.some(({ name }) => /^x-(data|init|fir)\b/.test(name) || name.startsWith(GAP))
}

/** Nunjucks takes a page's blocks wherever they stand, so an `if` around one guards nothing. */
function checkIdleIfs({ body }: Template): Finding[] {
  if (!body.some(({ kind }) => kind === 'extends')) return []
  return inScope(body.filter(({ kind }) => kind === 'choice')).flatMap((statement) =>
    statement.kind === 'block'
      ? finding(
          'warning',
          statement,
          `The {% if %} around the block "${statement.name}" has no effect, because this file extends a layout. Move it inside the block.`,
        )
      : [],
  )
}
