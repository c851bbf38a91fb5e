import { median, ratios } from './statistics.js'

/** Each system's figures, round by round. */
export class Samples {
  #rounds = new Map()

  /** `base` is the system that ratios are taken to. */
  constructor(base = 'floor') {
    this.base = base
  }

  get systems() {
    return [...this.#rounds.keys()]
  }

  add(system, figures) {
    this.#rounds.set(system, [...(this.#rounds.get(system) ?? []), figures])
  }

  values(system, figure) {
    return (this.#rounds.get(system) ?? []).map((figures) => figures[figure])
  }

  ratios(system, figure) {
    return ratios(this.values(system, figure), this.values(this.base, figure))
  }

  /** `NaN` if the system did not run. */
  median(system, figure) {
    return median(this.values(system, figure))
  }

  /** `NaN` unless both the system and the base ran. */
  ratio(system, figure) {
    return median(this.ratios(system, figure))
  }
}
