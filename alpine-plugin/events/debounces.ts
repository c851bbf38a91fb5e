import type { Alpine, DirectiveCallback } from 'alpinejs'
import { formOf } from '../fields/controls.ts'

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
  /** How often each form has been submitted. */
  readonly #submits = new WeakMap<Element, number>()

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
    let forms: (Element | null)[] = []
    let noted = 0
    const submits = () => forms.reduce((sum, form) => sum + ((form && this.#submits.get(form)) ?? 0), 0)
    const evaluate: (done: () => void, extras: object) => void = evaluateLater(expression || '0')
    const name = original.replace(/^(@|x-on:)/, '')
    const run = ($event: Event) => {
      const scope = submits() > noted ? { $event, $fir: mutedMagicFor(element) } : { $event }
      evaluate(() => {}, { scope, params: [$event] })
    }
    // The `keyup` of the Enter that submitted is not a fresh start.
    const type = name.replace(/\..*/, '').replace('keyup', 'keydown')
    const where = modifiers.filter((modifier) => /^(window|document|outside|away|camel|dot)$/.test(modifier))
    const bindings = {
      [[`x-on:${type}`, ...where, 'capture'].join('.')]: ({ target }: Event) => {
        forms = [formOf(element), target instanceof Element ? formOf(target) : null]
        noted = submits()
      },
      [`x-on:${name}`]: run,
    }
    cleanup(alpine.bind(element, bindings) as unknown as () => void)
  }

  /** Call when a form is submitted. */
  overtake(form: Element): void {
    this.#submits.set(form, (this.#submits.get(form) ?? 0) + 1)
  }
}
