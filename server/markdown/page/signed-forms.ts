// A template decides who is shown a form, and with which fields. A signature is how an event learns what it decided.

import { Parser } from 'htmlparser2'
import nunjucks from 'nunjucks'
import { escapeHtml } from '../document/markup.ts'
import { ROW_EVENTS } from '../document/parts.ts'
import type { Input } from '../sources/index.ts'

/** What a rendered form stands for. */
interface Grant {
  /** The query of its address, as the page wrote it. */
  query: string
  fields: string[]
}

interface Tag {
  name: string
  attributes: Record<string, string>
  start: number
  end: number
  /** The form that it is, or belongs to. */
  form: Tag | undefined
}

interface Helpers {
  action(event: string, values: object): string
}

const SIGNED_ADDRESS = new RegExp(`\\?event=(?:${ROW_EVENTS.join('|')})&`)
const FORM_TAGS = ['form', 'input', 'select', 'textarea', 'button']

/** What the view calls around the whole page. */
export function signForms(fir: Helpers, { caller }: { caller(): unknown }): unknown {
  const html = String(caller())
  const tags = SIGNED_ADDRESS.test(html) ? formTags(html) : []
  const fields = new Map<Tag | undefined, string[]>()
  for (const { name, attributes, form } of tags)
    if (name !== 'form' && attributes.name) fields.set(form, [...(fields.get(form) ?? []), attributes.name])

  let signed = ''
  let copied = 0
  for (const { name, attributes, start, end, form } of tags) {
    const attribute = name === 'form' ? 'action' : 'formaction'
    const [, query = '', fragment = ''] = /^\?(event=[^#]*)(#.*)?$/s.exec(attributes[attribute] ?? '') ?? []
    const event = new URLSearchParams(query).get('event') ?? ''
    if (!form || !ROW_EVENTS.includes(event)) continue
    const grant: Grant = { query, fields: [...new Set(fields.get(form))] }
    const address = fir.action(event, { _grant: JSON.stringify(grant) }) + fragment
    const written = Object.entries({ ...attributes, [attribute]: address }).map(
      ([key, value]) => ` ${key}="${escapeHtml(value)}"`,
    )
    signed += `${html.slice(copied, start)}<${name}${written.join('')}>`
    copied = end
  }
  return new nunjucks.runtime.SafeString(signed + html.slice(copied))
}

/** The parameters that a signed event's form was rendered with, and what was sent for the fields that it had. */
export function granted(sent: Input): { own: URLSearchParams; input: Input } {
  const { query, fields }: Grant = JSON.parse(String(sent._grant))
  const input = Object.fromEntries(Object.entries(sent).filter(([name]) => fields.includes(name)))
  return { own: new URLSearchParams(query), input }
}

function formTags(html: string): Tag[] {
  const tags: Tag[] = []
  let form: Tag | undefined
  const parser = new Parser({
    onopentag(name, attributes) {
      if (!FORM_TAGS.includes(name)) return
      const tag: Tag = { name, attributes, start: parser.startIndex, end: parser.endIndex + 1, form }
      if (name === 'form') form = tag.form = tag
      tags.push(tag)
    },
    onclosetag(name, implied) {
      // A browser goes on giving controls to a form until its own end tag.
      if (name === 'form' && !implied) form = undefined
    },
  })
  parser.end(html)
  const byId = new Map(tags.filter(({ name }) => name === 'form').map((tag) => [tag.attributes.id, tag]))
  for (const tag of tags) if (tag.attributes.form) tag.form = byId.get(tag.attributes.form)
  return tags
}
