import { Parser } from 'htmlparser2'
import { canonicalField } from '../protocol/names.ts'

/** A form, or a row with a `fir-key`, in rendered HTML. */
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
  const open: (Region | undefined)[] = []
  const seen = new Map<string, number>()

  const parser: Parser = new Parser({
    onopentag(tag, attributes) {
      const parent = open.findLast(Boolean)
      const key = attributes['fir-key']
      let region: Region | undefined
      if (tag === 'form' || key !== undefined) {
        const action = attributes.action ?? ''
        const name = `${parent?.identity ?? ''}/${tag} ${key ?? action}`
        seen.set(name, (seen.get(name) ?? 0) + 1)
        const form = tag === 'form' ? { id: attributes.id, action, controls: [] } : undefined
        region = {
          identity: `${name} ${seen.get(name)}`,
          parent,
          start: parser.startIndex,
          end: html.length,
          key: key ?? parent?.key,
          form,
        }
        regions.push(region)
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
        else open.findLast((outer) => outer?.form)?.form?.controls.push(control)
      }
      open.push(region)
    },
    onclosetag(_tag, implied) {
      const region = open.pop()
      if (region) region.end = implied ? parser.startIndex : parser.endIndex + 1
    },
  })
  parser.end(html)
  for (const [control, id] of owners) regions.find(({ form }) => form?.id === id)?.form?.controls.push(control)
  return { regions, controls }
}

export const passwordFields = (html: string): Set<string> =>
  new Set(
    outline(html).controls.flatMap(({ type, name }) => (type === 'password' && name ? [canonicalField(name)] : [])),
  )
