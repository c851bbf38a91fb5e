// Writes the attributes that the server changed. So `<details open>`, `x-show` and a script's class all outlast a patch.

import { plain } from '../page/members.ts'
import { copyAttribute } from './dom.ts'
import { difference, split } from './syntax.ts'
import type { Attributes } from './tree.ts'

export const isDirective = (name: string): boolean => /^(x-|[@:])/.test(name)

export const classesOf = (value: string | null | undefined): string[] => value?.match(/\S+/g) ?? []

const declarationsOf = (value = ''): string[] => split(value, ';') ?? []

const propertyOf = (declaration: string): string => declaration.replace(/\s*:.*/s, '')

const bindingOf = (attributes: Attributes, name: string): string | undefined =>
  attributes.get(`:${name}`) ?? attributes.get(`x-bind:${name}`)

/** The attributes to write: those that changed, unless Alpine has the say in them, and those that it no longer has. */
export function changedAttributes(before: Attributes, after: Attributes): string[] {
  const bound = [...before.keys()].flatMap((name) => /^(?:x-bind)?:([\w-]+)$/.exec(name)?.[1] ?? [])
  return [...new Set([...before.keys(), ...after.keys(), ...bound])].filter((name) => {
    const differs = before.get(name) !== after.get(name)
    if (name === 'class' || name === 'style' || !bound.includes(name)) return differs
    return bindingOf(before, name) !== bindingOf(after, name)
  })
}

/** Classes and style properties are merged one by one. `from` is the element that has the attributes `after`. */
export function writeAttribute(
  node: Element,
  from: Element,
  name: string,
  before: Attributes,
  after: Attributes,
): void {
  const element = plain(node as HTMLElement)
  const [old, next] = [before.get(name), after.get(name)]
  const untouched = element.getAttribute(name) === (old ?? null)
  if (name === 'class' && !untouched) {
    const [gone, come] = difference(classesOf(old), classesOf(next))
    element.classList.remove(...gone)
    element.classList.add(...come)
    if (next === undefined && element.classList.length === 0) element.removeAttribute(name)
  } else if (name === 'style' && (!untouched || after.has('x-show'))) {
    const declarations = (style?: string) =>
      declarationsOf(style).filter((one) => !(after.has('x-show') && propertyOf(one) === 'display'))
    const [gone, come] = difference(declarations(old), declarations(next))
    for (const declaration of gone) element.style.removeProperty(propertyOf(declaration))
    element.style.cssText += `;${come.join(';')}`
  } else copyAttribute(node, from, name)
}

/** Of the attributes that a snapshot found, those to take for the server's where early scripts often add their own. */
export function withoutLikelyAdditions(seen: Attributes, next: Attributes): Attributes {
  const likely = new Map([...seen].filter(([name]) => next.has(name) || isDirective(name)))
  const classes = classesOf(next.get('class'))
  if (likely.has('class'))
    likely.set(
      'class',
      classesOf(seen.get('class'))
        .filter((one) => classes.includes(one))
        .join(' '),
    )
  likely.delete('style')
  return likely
}
