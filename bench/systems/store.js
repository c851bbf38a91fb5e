/** The app's data. It costs next to nothing, so that what is measured is the system around it. */
export class Store {
  count = 0
  #rows = new Map()
  #lastId = 0

  constructor(size) {
    while (this.#lastId < size) this.add(`Item number ${this.#lastId + 1}`)
  }

  all() {
    return [...this.#rows.values()]
  }

  add(title) {
    const row = { id: ++this.#lastId, title }
    this.#rows.set(row.id, row)
    return row
  }

  rename(id, title) {
    return Object.assign(this.#rows.get(id), { title })
  }

  remove(id) {
    this.#rows.delete(id)
  }
}
