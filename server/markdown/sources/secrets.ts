import { unescape as unescapeUrl } from 'node:querystring'

export type Environment = Record<string, string | undefined>

/** Fills in `${NAME}` from the environment, and remembers the values so as to keep them out of messages. */
export class Secrets {
  readonly #env: Environment
  readonly #hidden = new Map<string, string>()

  constructor(env: Environment) {
    this.#env = env
  }

  expand(text: string): string {
    return text.replace(/\$\{(\w+)(?::-([^}]*))?\}/g, (_whole, name: string, fallback?: string) => {
      const value = this.#env[name]
      if (!value && fallback !== undefined) return fallback
      if (value === undefined) throw new Error(`the environment variable ${name} is not set`)
      this.hide(value, `\${${name}}`)
      return value
    })
  }

  expandAll(map: Record<string, string> = {}): Record<string, string> {
    return Object.fromEntries(Object.entries(map).map(([name, value]) => [name, this.expand(value)]))
  }

  hide(secret: string, label = '***'): void {
    const forms = [secret.trim(), encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)]
    const url = URL.canParse(secret) ? new URL(secret) : undefined
    for (const password of [url?.password, url?.searchParams.get('password')]) {
      if (password) forms.push(password, unescapeUrl(password))
    }
    for (const form of forms) if (form) this.#hidden.set(form, label)
  }

  redact(message: string): string {
    if (this.#hidden.size === 0) return message
    const patterns = [...this.#hidden.keys()]
      .sort((a, b) => b.length - a.length)
      .map((secret) => {
        const literal = secret.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
        // A value such as `1` or `eu` would otherwise be cut out of the middle of words.
        return secret.length < 4 ? `(?<!\\w)${literal}(?!\\w)` : literal
      })
    return message.replace(new RegExp(patterns.join('|'), 'g'), (secret) => this.#hidden.get(secret) ?? '***')
  }
}
