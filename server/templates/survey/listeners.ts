import { blockForId, canonicalName, parseListener, STATES } from '../../protocol/names.ts'
import type { Catalog } from '../blocks/catalog.ts'
import { type Finding, finding, type Location } from '../errors/error.ts'
import { didYouMean } from '../errors/suggest.ts'
import { attributeOf, type Element } from './elements.ts'
import { type Attribute, GAP } from './outline.ts'

export interface Listener extends Location {
  event: string
  state: string
  block: string | undefined
}

const NEEDS_HTML = /\$fir\s*\.\s*(replace|replaceEl|appendEl|prependEl|beforeEl|afterEl)\b/

export function readListeners(elements: Element[], catalog: Catalog): { listeners: Listener[]; findings: Finding[] } {
  const listeners = new Map<string, Listener>()
  const findings: Finding[] = []
  for (const element of elements) {
    for (const attribute of element.attributes) {
      const read = readListener(attribute, element, catalog)
      // What may never reach the page in this form must not stop the app.
      const unsure = element.standing === 'maybe' || (attribute.computed && attribute.conditional)
      if (!unsure) findings.push(...read.findings)
      if (read.findings.some(({ level }) => level === 'error')) continue
      for (const listener of read.listeners) listeners.set(JSON.stringify(listener), listener)
    }
  }
  return { listeners: [...listeners.values()], findings }
}

function readListener(attribute: Attribute, element: Element, catalog: Catalog) {
  const listeners: Listener[] = []
  const findings: Finding[] = []
  const parsed = parseListener(attribute.name)
  if (!parsed) return { listeners, findings }
  const { file, line } = attribute
  const written = attribute.name.replaceAll(GAP, '…')
  const report = (level: Finding['level'], message: string) =>
    findings.push(finding(level, attribute, `${written} ${message}`))

  if (attribute.name.split('.')[0]?.includes(GAP)) {
    if (parsed.block !== undefined) {
      report(
        'warning',
        'is only known while rendering, so the server cannot send its block. Write the name out, or use a {% component %}.',
      )
    }
    return { listeners, findings }
  }

  const id = attributeOf(element, 'id')?.value
  const block = parsed.short ? blockForId(id ?? '', (name) => catalog.has(name)) : parsed.block
  const action = NEEDS_HTML.exec(attribute.value)?.[1]
  if (parsed.short && block === undefined && action) {
    const stem = id?.split(GAP)[0]?.replace(/[-_]\d*$/, '')
    const cause =
      id === undefined ? 'the element has no id to name a block' : `the id "${id.replaceAll(GAP, '…')}" names no block`
    const hint = stem ? didYouMean(stem, catalog.names()) : ''
    report(
      catalog.partial ? 'warning' : 'error',
      `calls $fir.${action}(), which needs HTML, but ${cause}.${hint} Name one in the id, or write @fir:EVENT:ok::BLOCK.`,
    )
  } else if (block === undefined && action) {
    report('warning', `calls $fir.${action}(), which needs HTML, but names no block. Write @fir:EVENT:ok::BLOCK.`)
  }

  for (const { event, state } of parsed.triggers) {
    if (!event || /[[\]]/.test(event + state)) {
      report('error', 'is not a whole listener. Write @fir:EVENT:STATE, or @fir:[a:ok,b:ok] with no spaces.')
    } else if (!STATES.some((known) => known === state)) {
      report(
        'error',
        `has no such state as "${state}".${didYouMean(state, STATES)} The states are ${STATES.join(', ')}, and a block follows two colons.`,
      )
    } else if (block !== undefined && (state === 'pending' || state === 'done')) {
      report('error', `names a block, but "${state}" carries no HTML. Remove the block, or listen to "ok" or "error".`)
    }
    listeners.push({ event, state, block, file, line })
  }

  const problem = block === undefined ? undefined : blockProblem(block, catalog)
  if (problem) report(...problem)
  return { listeners, findings }
}

function blockProblem(block: string, catalog: Catalog): [Finding['level'], string] | undefined {
  const name = block.replaceAll('-', '_')
  if (!catalog.has(block)) {
    const fix = didYouMean(name, catalog.names()) || ` Add {% block ${name} %}, or correct the name.`
    return catalog.partial && block
      ? [
          'warning',
          `names the block "${name}", which is in no file that is known before rendering, so the page will refresh instead.${fix}`,
        ]
      : ['error', `names the block "${name}", which this view does not have.${fix}`]
  }
  const clash = catalog.clash(canonicalName(block))
  if (clash) {
    const [one, other] = clash.map(({ file, line }) => `${file}:${line}`)
    return [
      'error',
      `is ambiguous: there is a block "${name}" at ${one} and another at ${other}. Rename one, or use a {% component %}.`,
    ]
  }
  if (catalog.isInPage(block) || catalog.partial) return undefined
  return [
    'warning',
    `names the block "${name}", which has no place in this page and so is never sent. Move it into a block that the layout shows.`,
  ]
}
