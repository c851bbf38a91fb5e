import type { Alpine, DirectiveCallback } from 'alpinejs'

interface Needs {
  alpine: Alpine
  /** A `$fir` that sends nothing. */
  mutedMagicFor(element: Element): unknown
}

/** A debounced listener for what leads up to a submit, such as typing. */
export const DEBOUNCED = /^x-on:(?=(?!submit|fir:|click)[^.]+.*\.debounce)/

/**
 * A debounced call whose timer began before its form was submitted would send old news after the submit. Alpine's timers
 * cannot be cancelled or recognised from outside, so these listeners run through us.
 */
export class Debounces {
  readonly #needs: Needs
  /** Each element's debounced listeners. One is `overtaken` from a submit of its form until its event comes again. */
  readonly #listeners = new WeakMap<Element, { overtaken: boolean }[]>()

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** Stands in for `x-on`, and hands the event and the modifiers back to it. */
  readonly directive: DirectiveCallback = (
    element,
    { original, expression, modifiers },
    { evaluateLater, cleanup },
  ) => {
    const { alpine, mutedMagicFor } = this.#needs
    const listener = { overtaken: false }
    this.#listeners.set(element, [...(this.#listeners.get(element) ?? []), listener])
    const evaluate: (done: () => void, extras: object) => void = evaluateLater(expression || '0')
    const name = original.replace(/^(@|x-on:)/, '')
    const run = ($event: Event) => {
      const scope = listener.overtaken ? { $event, $fir: mutedMagicFor(element) } : { $event }
      evaluate(() => {}, { scope, params: [$event] })
    }
    // The `keyup` of the Enter that submitted is not a fresh start.
    const type = name.replace(/\..*/, '').replace('keyup', 'keydown')
    const where = modifiers.filter((modifier) => /^(window|document|outside|away|camel|dot)$/.test(modifier))
    const bindings = {
      [[`x-on:${type}`, ...where, 'capture'].join('.')]: () => {
        listener.overtaken = false
      },
      [`x-on:${name}`]: run,
    }
    cleanup(alpine.bind(element, bindings) as unknown as () => void)
  }

  /** Call when a form is submitted. */
  overtake(form: Element): void {
    for (const element of [form, ...form.querySelectorAll('*')])
      for (const listener of this.#listeners.get(element) ?? []) listener.overtaken = true
  }
}
