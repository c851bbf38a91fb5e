import { Parser } from 'htmlparser2'
import { canonicalField } from '../protocol/names.ts'

const ROWS = new Set(['li', 'tr', 'article'])

/** A form, or a row, in rendered HTML. */
export interface Region {
  /** The same in two renders of one page. */
  identity: string
  parent: Region | undefined
  start: number
  end: number
  key: string | undefined
  form: { id: string | undefined; action: string; controls: Control[] } | undefined
}

export interface Control {
  type: string
  name: string | undefined
  value: string
  formaction: string | undefined
}

/** The forms and rows of a page, in document order, with all its controls. */
export function outline(html: string): { regions: Region[]; controls: Control[] } {
  const regions: Region[] = []
  const controls: Control[] = []
  const owners: [Control, string][] = []
  const open: { tag: string; start: number; region?: Region }[] = []
  const seen = new Map<string, number>()

  function begin(element: (typeof open)[number], label: string, key?: string, form?: Region['form']): void {
    const parent = open.findLast(({ region }) => region)?.region
    const name = `${parent?.identity ?? ''}/${element.tag} ${label}`
    seen.set(name, (seen.get(name) ?? 0) + 1)
    const identity = `${name} ${seen.get(name)}`
    element.region = { identity, parent, start: element.start, end: html.length, key: key ?? parent?.key, form }
    regions.push(element.region)
  }

  const parser: Parser = new Parser({
    onopentag(tag, attributes) {
      const element = { tag, start: parser.startIndex }
      const key = attributes['fir-key']
      if (tag === 'form') {
        // A row with no key counts once it turns out to hold a form.
        const row = open.findLast((outer) => outer.region || ROWS.has(outer.tag))
        if (row && !row.region) begin(row, '')
        const action = attributes.action ?? ''
        begin(element, key ?? action, key, { id: attributes.id, action, controls: [] })
      } else if (key !== undefined) {
        begin(element, key, key)
      } else if (['input', 'button', 'select', 'textarea'].includes(tag)) {
        const type = attributes.type?.toLowerCase() ?? (tag === 'button' ? 'submit' : tag)
        const control = {
          type,
          name: attributes.name,
          value: attributes.value ?? '',
          formaction: attributes.formaction,
        }
        controls.push(control)
        if (attributes.form) owners.push([control, attributes.form])
        else open.findLast((outer) => outer.region?.form)?.region?.form?.controls.push(control)
      }
      open.push(element)
    },
    onclosetag(_tag, implied) {
      const region = open.pop()?.region
      if (region) region.end = implied ? parser.startIndex : parser.endIndex + 1
    },
  })
  parser.end(html)
  const formsById = new Map(regions.toReversed().map(({ form }) => [form?.id, form]))
  for (const [control, id] of owners) formsById.get(id)?.controls.push(control)
  return { regions: regions.sort((a, b) => a.start - b.start), controls }
}

export const passwordFields = (html: string): Set<string> =>
  new Set(
    outline(html).controls.flatMap(({ type, name }) => (type === 'password' && name ? [canonicalField(name)] : [])),
  )
