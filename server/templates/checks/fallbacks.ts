import { canonicalName } from '../../protocol/names.ts'
import { type Finding, finding } from '../errors/error.ts'
import { attributeOf, type Element } from '../survey/elements.ts'
import { GAP } from '../survey/outline.ts'
import { aimsHere, eventIn, formOf, hasUnknownAttributes, isSubmitter, posts, scriptsOf, submitted } from './forms.ts'

/** Warns of controls that cannot work without JavaScript. */
export function checkFallbacks(elements: Element[], events: string[] | undefined): Finding[] {
  const controls = new Map<Element, Element[]>()
  for (const element of elements) {
    const form = formOf(element)
    if (form === element) controls.set(form, [])
    else if (form) controls.get(form)?.push(element)
  }
  const forms = [...controls].filter(([form]) => !hasUnknownAttributes(form))
  return [...elements.flatMap(checkEmit), ...forms.flatMap(([form, inside]) => checkForm(form, inside, events))]
}

function checkEmit(element: Element): Finding[] {
  if ((element.tag === 'form' || isSubmitter(element)) && posts(element) !== false) return []
  // Without JavaScript, a form sends the field's value in its place.
  if (formOf(element) && attributeOf(element, 'name') && !isSubmitter(element)) return []
  return scriptsOf(element)
    .filter(({ name, value }) => /^(@|x-on:)(?!fir:)/.test(name) && value.includes('$fir.emit'))
    .map((script) =>
      finding(
        'warning',
        script,
        `$fir.emit() on this <${element.tag}> does nothing without JavaScript. To work either way, make it the submit button of a <form method="post" action="?event=…">.`,
      ),
    )
}

function checkForm(form: Element, controls: Element[], events: string[] | undefined): Finding[] {
  const action = attributeOf(form, 'action')
  const scripts = [form, ...controls].flatMap(scriptsOf)
  const scripted = scripts.flatMap(submitted)[0]
  const warn = (message: string) => [finding('warning', form, message)]

  if (posts(form) === false) {
    const event = scripted ?? eventIn(action)
    const live = scripts.some(({ value }) => value.includes('$fir.submit'))
    // On a GET, a name that is none of the route's events may be the app's own parameter.
    const handled = aimsHere(action) && events?.some((name) => canonicalName(name) === canonicalName(event ?? ''))
    if (!event || !(live || handled) || controls.some((control) => isSubmitter(control) && posts(control) !== false))
      return []
    return warn(`This form names the event "${event}", but only a POST reaches a handler. Add method="post".`)
  }
  if (!posts(form)) return []

  const takesFiles = controls.some(
    (control) => control.tag === 'input' && attributeOf(control, 'type')?.value === 'file',
  )
  const encoded = [form, ...controls].some((each) => attributeOf(each, each === form ? 'enctype' : 'formenctype'))
  const findings =
    takesFiles && !encoded
      ? warn(
          'Without JavaScript this form sends the names of its files, not the files. Add enctype="multipart/form-data".',
        )
      : []

  const named = /event=/.test(action?.value ?? '') || action?.value.includes(GAP)
  const submitters = controls.filter(isSubmitter)
  const eachNamed =
    submitters.length > 0 && submitters.every((each) => attributeOf(each, 'formaction') || hasUnknownAttributes(each))
  if (!events || events.length < 2 || !aimsHere(action) || named || eachNamed) return findings

  const id = attributeOf(form, 'id')?.value.replaceAll(GAP, '…')
  const cause = scripted
    ? 'names its event only in $fir.submit()'
    : id
      ? 'names its event only by its id'
      : 'names no event'
  return [
    ...findings,
    ...warn(
      `This form ${cause}, so without JavaScript the route cannot tell which handler to run. Add action="?event=${scripted ?? id ?? '…'}".`,
    ),
  ]
}
