import { plain } from '../page/members.ts'

/** The requests of one upload, with their progress and the way to cancel them. `fetch` reports no upload progress. */
export class Transfer {
  cancelled = false
  readonly #source: Element
  readonly #total: number
  readonly #timeout: number
  #finished = 0
  #request: XMLHttpRequest | undefined

  constructor(source: Element, total: number, timeout: number) {
    this.#source = plain(source)
    this.#total = total
    this.#timeout = timeout
    this.#source.addEventListener('fir-cancel', this.#cancel)
    this.#reveal(true)
    this.#report(0)
  }

  /** The request's status is 0 if no answer came. */
  send(
    method: string,
    url: string,
    headers: Record<string, string>,
    body: FormData | File,
  ): Promise<{ request: XMLHttpRequest; sentWhole: boolean }> {
    const request = new XMLHttpRequest()
    const size = body instanceof File ? body.size : this.#total - this.#finished
    let sentWhole = false
    let timer: ReturnType<typeof setTimeout> | undefined
    // The time limit is for silence, not for the whole transfer.
    const stayAlive = () => {
      clearTimeout(timer)
      timer = setTimeout(() => request.abort(), this.#timeout)
    }
    return new Promise((resolve) => {
      if (this.cancelled) return resolve({ request, sentWhole })
      this.#request = request
      request.open(method, url)
      request.responseType = 'blob'
      for (const [name, value] of Object.entries(headers))
        if (!/^content-length$/i.test(name)) request.setRequestHeader(name, value)
      request.upload.onprogress = ({ loaded, total }) => {
        stayAlive()
        this.#report(this.#finished + (total ? Math.round((size * loaded) / total) : 0))
      }
      request.upload.onload = () => {
        sentWhole = true
      }
      request.onloadend = () => {
        clearTimeout(timer)
        this.#finished += size
        resolve({ request, sentWhole })
      }
      stayAlive()
      request.send(body)
    })
  }

  end(): void {
    this.#source.removeEventListener('fir-cancel', this.#cancel)
    this.#reveal(false)
  }

  readonly #cancel = (): void => {
    this.cancelled = true
    this.#request?.abort()
  }

  #reveal(shown: boolean): void {
    for (const element of this.#source.querySelectorAll('[fir-progress],[fir-cancel]'))
      element.toggleAttribute('hidden', !shown)
  }

  #report(loaded: number): void {
    const total = this.#total
    for (const bar of this.#source.querySelectorAll<HTMLProgressElement>('progress[fir-progress]')) {
      bar.value = total ? (bar.max * loaded) / total : 0
    }
    this.#source.dispatchEvent(new CustomEvent('fir-progress', { bubbles: true, detail: { loaded, total } }))
  }
}
