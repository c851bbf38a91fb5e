// Decides which node of the old render each node of the new one is, before anything in the page is touched.

import { hasRecordRows, isFilledByAlpine, isKeyed, isScope, nameOf } from './identity.ts'
import { marry, matchChildren, type Partners } from './matching.ts'
import { isCustom, isElement, isSame, type Rendered, UNLIKE, walk } from './tree.ts'

/** What a plan must know of the page. */
export interface Surroundings {
  /** The old side is only a snapshot, in which scripts may have had a hand. */
  guessed: boolean
  isAway(old: Rendered): boolean
  /** Called before a parent's children are matched. */
  mend(olds: Rendered[]): void
  /** For a template that has changed: each copy of it in the page, with a copy of the new one. */
  copies(old: Rendered, next: Rendered): [Rendered, Rendered][]
}

/** Where a node stands. Each part is a prefix for the names of those nodes that cannot leave it. */
interface Scope {
  fields: string
  keys: string
  inRow: boolean
}

export const isIgnored = (old: Rendered, next: Rendered): boolean =>
  [old, next].every(({ attributes }) => attributes.has('fir-ignore'))

/** Nodes that have lost their place, by name, in case they turn up in another. */
export class Spares {
  readonly #byName = new Map<string, Set<Rendered>>()
  readonly #names = new Map<Rendered, string>()

  add(name: string, rendered: Rendered): void {
    this.#names.set(rendered, name)
    this.#byName.set(name, (this.#byName.get(name) ?? new Set()).add(rendered))
  }

  /** Withdraws it and all that is in it. */
  drop(root: Rendered): void {
    walk(root, (one) => void this.#byName.get(this.#names.get(one) ?? '')?.delete(one))
  }

  take(name: string): Rendered | undefined {
    const [found] = this.#byName.get(name) ?? []
    if (found) this.drop(found)
    return found
  }
}

export class Plan {
  readonly partners: Partners = new Map()
  /** Old nodes that their parent no longer has. */
  readonly gone: Rendered[] = []
  /** New nodes that their parent did not have. */
  readonly come: [Rendered, Scope][] = []
  /** Old nodes that go to another parent. */
  readonly moved = new Set<Rendered>()
  readonly copies = new Map<Rendered, [Rendered, Rendered][]>()
  readonly #page: Surroundings
  readonly #spares: Spares
  readonly #sides: Rendered[][]
  #hasRows: boolean | undefined
  #scopes = 0

  /** `olds` are children of `parent`. With none, each side is one node, and those two are partners. */
  constructor(page: Surroundings, spares: Spares, olds: Rendered[], nexts: Rendered[], parent?: Rendered) {
    this.#page = page
    this.#spares = spares
    this.#sides = [olds, nexts]
    if (!parent) marry(this.partners, olds[0] as Rendered, nexts[0] as Rendered)
    let inRow = false
    for (let one = parent; one; one = one.parent) inRow ||= isKeyed(one)
    // Spares outlast a plan, and a field among them must not be taken for one of the next.
    this.#children(olds, nexts, { fields: `${Math.random()}`, keys: '', inRow })
    // The list grows meanwhile.
    for (const [root, scope] of this.come) {
      this.#eachName(root, scope, (next, name, inner) => {
        const old = spares.take(name)
        if (!old) return true
        // What held it must not pass for unchanged, and must stay in the page until it has moved out.
        for (let one = old.parent; one && one.text !== UNLIKE; one = one.parent) one.text = UNLIKE
        this.moved.add(old)
        marry(this.partners, old, next)
        this.#pair(old, next, inner)
        return false
      })
    }
  }

  readonly #name = (rendered: Rendered): string => {
    const name = nameOf(rendered)
    if (rendered.tag !== 'form') return name
    this.#hasRows ??= this.#sides.some(hasRecordRows)
    return this.#hasRows ? name : (name.split('\0')[0] as string)
  }

  /** Visits what has a name in a tree that has no partner. It does not go below one for which `visit` returns false. */
  #eachName(root: Rendered, scope: Scope, visit: (one: Rendered, name: string, scope: Scope) => boolean): void {
    const own = this.#name(root)
    const id = root.attributes.get('id')
    const name = `${id ? `#${id}` : isKeyed(root) ? scope.keys : scope.fields}/${own}`
    if ((own && !visit(root, name, scope)) || root.attributes.has('fir-ignore')) return
    const inner = isScope(root) ? { ...scope, fields: name, keys: isKeyed(root) ? name : scope.keys } : scope
    for (const child of root.children) this.#eachName(child, inner, visit)
  }

  #children(all: Rendered[], nexts: Rendered[], scope: Scope): void {
    const { partners } = this
    const olds = all.filter((old) => !this.moved.has(old))
    this.#page.mend(olds)
    matchChildren(partners, olds, nexts, this.#name, scope.inRow)
    for (const next of nexts) {
      const old = partners.get(next)
      if (old && isSame(old, next)) continue
      if (old && !this.#page.isAway(old)) this.#pair(old, next, scope)
      else {
        // The server has something new to show in what a script took away.
        if (old) for (const one of [old, next]) partners.delete(one)
        this.come.push([next, scope])
      }
    }
    for (const old of olds) {
      if (partners.has(old)) continue
      this.gone.push(old)
      this.#eachName(old, scope, (one, name) => {
        const isSpare = !this.moved.has(one) && !this.#page.isAway(one)
        if (isSpare) this.#spares.add(name, one)
        return isSpare
      })
    }
  }

  #pair(old: Rendered, next: Rendered, scope: Scope): void {
    if (!isElement(old) || isSame(old, next) || isIgnored(old, next) || isFilledByAlpine(next)) return
    const inner = {
      fields: isScope(old) ? `${scope.fields} ${++this.#scopes}` : scope.fields,
      keys: '',
      inRow: scope.inRow || isKeyed(old),
    }
    if (old.tag === 'template' && old.data) {
      const copies = this.#page.copies(old, next)
      this.copies.set(old, copies)
      for (const copy of copies) this.#pair(...copy, { ...inner, fields: `${inner.fields} ${++this.#scopes}` })
    }
    // It has most likely drawn them itself.
    if (this.#page.guessed && isCustom(old) && !next.children.some((one) => isElement(one) || one.data.trim()))
      old.children = []
    this.#children(old.children, next.children, inner)
  }
}
