import { canonicalName } from '../../protocol/names.ts'
import { type Finding, finding } from '../errors/error.ts'
import { didYouMean } from '../errors/suggest.ts'
import { attributeOf, type Element } from '../survey/elements.ts'
import type { Attribute } from '../survey/outline.ts'
import { aimsHere, emitted, eventIn, formOf, posts, scriptsOf, submitted } from './forms.ts'

/** Finds the controls that send this page an event for which its route has no handler. */
export function checkEvents(elements: Element[], events: string[], viewFile: string): Finding[] {
  const handled = new Set(events.map(canonicalName))
  return elements
    .flatMap(eventsSent)
    .filter(([event]) => !handled.has(canonicalName(event)))
    .map(([event, attribute]) => {
      // Routes may share a layout, a partial, or a view with parts that only some of them show.
      const level = attribute.file === viewFile && !attribute.conditional ? 'error' : 'warning'
      const fix = `${didYouMean(event, events)} Add it to onEvent, or correct the name.`
      return finding(
        level,
        attribute,
        `${attribute.name} sends the event "${event}", but this route has no handler for it.${fix}`,
      )
    })
}

function eventsSent(element: Element): [string, Attribute][] {
  const form = formOf(element)
  const formIsHere = aimsHere(form && attributeOf(form, 'action'))
  const sent = scriptsOf(element).flatMap((script) =>
    [...emitted(script), ...(formIsHere ? submitted(script) : [])].map((event): [string, Attribute] => [event, script]),
  )
  const address = attributeOf(element, element.tag === 'form' ? 'action' : 'formaction')
  const event = eventIn(address)
  if (address && event && aimsHere(address) && posts(element)) sent.push([event, address])
  return sent
}
