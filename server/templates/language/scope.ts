// Where names live while a template runs. The rules are Nunjucks': frames nest, and behind them stands one context
// for each page, include or import. Macros see that context, but not the frames of whoever calls them.
import type { Environment } from './nunjucks.ts'
import type { Statement, Template } from './syntax.ts'

export type Data = Record<string, unknown>

/** Scopes hold few names, so a list is faster than a Map, and sharing its tail copies it for free. */
export interface Binding {
  name: string
  value: unknown
  next: Binding | undefined
}

export function find(list: Binding | undefined, name: string): Binding | undefined {
  let binding = list
  while (binding !== undefined && binding.name !== name) binding = binding.next
  return binding
}

function without(list: Binding | undefined, name: string): Binding | undefined {
  if (list === undefined) return undefined
  return list.name === name ? list.next : { ...list, next: without(list.next, name) }
}

/** `name in data`, but for what every object inherits, such as `constructor`. */
export function has(data: object, name: string): boolean {
  if (!(name in data)) return false
  if (!(name in Object.prototype)) return true
  for (let holder = data; holder && holder !== Object.prototype; holder = Object.getPrototypeOf(holder)) {
    if (Object.hasOwn(holder, name)) return true
  }
  return false
}

/** The miss of code that lists or copies the whole context, and so may have wanted any name. */
const EVERY_NAME = '*'

/** Also the `this` of filters, globals and tags, so it offers what they use of a Nunjucks context. */
export class Context {
  readonly env: Environment
  readonly data: Data
  /** The template, then its layouts. */
  chain: readonly Template[]
  /** The layout that runs once the current file is through. */
  layout: Template | undefined = undefined
  variables: Binding | undefined = undefined
  /** Collects the names that were asked for and not found, while a block is rendered alone. */
  misses: string[] | undefined = undefined

  constructor(env: Environment, data: Data, chain: readonly Template[]) {
    this.env = env
    this.data = data
    this.chain = chain
  }

  /** The context of a file that starts with this one's names, and whose own stay with it. */
  fork(template: Template): Context {
    const context = new Context(this.env, this.data, [template])
    context.variables = this.variables
    context.misses = this.misses
    return context
  }

  resolve(name: string): Binding | undefined {
    return find(this.variables, name)
  }

  /** The rest of `lookup`, for a name that is no variable and is undefined in the data. */
  otherwise(name: string): unknown {
    return name in this.data ? undefined : this.#global(name)
  }

  lookup(name: string): unknown {
    const binding = find(this.variables, name)
    if (binding !== undefined) return binding.value
    return has(this.data, name) ? this.data[name] : this.#global(name)
  }

  #global(name: string): unknown {
    if (Object.hasOwn(this.env.globals, name)) return this.env.globals[name]
    this.misses?.push(name)
    return undefined
  }

  setVariable(name: string, value: unknown): void {
    const next = find(this.variables, name) ? without(this.variables, name) : this.variables
    this.variables = { name, value, next }
  }

  getVariables(): Data {
    const all: Data = Object.create(null)
    for (const name in this.data) all[name] = this.data[name]
    for (let binding = this.variables; binding; binding = binding.next) all[binding.name] = binding.value
    const note = (name: string | symbol) => {
      if (typeof name === 'string' && !(name in all)) this.misses?.push(name)
    }
    return new Proxy(all, {
      get: (_, name) => {
        note(name)
        return Reflect.get(all, name)
      },
      has: (_, name) => {
        note(name)
        return name in all
      },
      getOwnPropertyDescriptor: (_, name) => {
        note(name)
        return Reflect.getOwnPropertyDescriptor(all, name)
      },
      ownKeys: () => {
        this.misses?.push(EVERY_NAME)
        return Reflect.ownKeys(all)
      },
      set: (_, name, value) => {
        this.setVariable(String(name), value)
        return Reflect.set(all, name, value)
      },
    })
  }

  get ctx(): Data {
    return this.getVariables()
  }
}

/** `import` is a file imported with context. */
export type FrameKind = 'file' | 'import' | 'block' | 'loop' | 'macro' | 'caller'

export const isFile = (kind: FrameKind): boolean => kind === 'file' || kind === 'import'

export class Frame {
  readonly kind: FrameKind
  readonly context: Context
  readonly parent: Frame | undefined
  readonly block: Statement<'block'> | undefined
  bindings: Binding | undefined = undefined

  constructor(kind: FrameKind, context: Context, parent?: Frame, block?: Statement<'block'>) {
    this.kind = kind
    this.context = context
    this.parent = parent
    this.block = block
  }

  resolve(name: string): Binding | undefined {
    for (let frame: Frame | undefined = this; frame !== undefined; frame = frame.parent) {
      const binding = find(frame.bindings, name)
      if (binding !== undefined) return binding
    }
    return undefined
  }

  lookup(name: string): unknown {
    const binding = this.resolve(name)
    return binding === undefined ? this.context.lookup(name) : binding.value
  }

  bind(name: string, value: unknown): Binding {
    this.bindings = { name, value, next: this.bindings }
    return this.bindings
  }

  /** `{% set %}`. Only from a loop or an import does it reach a name further out. */
  set(name: string, value: unknown): void {
    const binding =
      this.kind === 'loop'
        ? this.resolve(name)
        : this.kind === 'import'
          ? this.#shared(name)
          : find(this.bindings, name)
    if (binding) binding.value = value
    else this.bind(name, value)
    if (isFile(this.kind)) this.context.setVariable(name, value)
  }

  /** Nunjucks keeps arguments and loop variables where an imported file cannot write. */
  #shared(name: string): Binding | undefined {
    const binding = find(this.bindings, name)
    if (!binding) return this.parent ? this.parent.#shared(name) : undefined
    return isFile(this.kind) || this.kind === 'block' ? binding : undefined
  }

  /** `{% macro %}` and `{% import %}`. */
  define(name: string, value: unknown): void {
    const binding = find(this.bindings, name)
    if (binding) binding.value = value
    else this.bind(name, value)
    if (this.kind !== 'loop' && this.kind !== 'caller') this.context.setVariable(name, value)
  }

  /** The frame of the block that a `super()` here belongs to. */
  blockFrame(): Frame | undefined {
    return this.kind === 'block' ? this : isFile(this.kind) ? undefined : this.parent?.blockFrame()
  }
}
