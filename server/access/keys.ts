import { createCipheriv, createDecipheriv, createHmac, randomBytes, randomUUID, timingSafeEqual } from 'node:crypto'

/** What a token is for and whom it is bound to. A token made for one scope is worthless in any other. */
export type Scope = readonly string[]

/** From a UUID, since Node fetches the randomness for those in bulk. */
export const randomId = (): string => Buffer.from(randomUUID().replaceAll('-', ''), 'hex').toString('base64url')

/** Everything that is derived from the app's secret. */
export class Keys {
  readonly #signing: Buffer
  readonly #sealing: Buffer

  constructor(secret: string) {
    this.#signing = createHmac('sha256', secret).update('express-fir signing').digest()
    this.#sealing = createHmac('sha256', secret).update('express-fir sealing').digest()
  }

  digest(scope: Scope): string {
    return createHmac('sha256', this.#signing).update(JSON.stringify(scope)).digest('base64url').slice(0, 22)
  }

  matches(scope: Scope, digest: string): boolean {
    const expected = Buffer.from(this.digest(scope))
    const given = Buffer.from(digest)
    return given.length === expected.length && timingSafeEqual(given, expected)
  }

  /** A token that anyone can read and nobody can change. Without a lifetime, equal values give equal tokens. */
  sign(scope: Scope, value: unknown, lifetime?: number): string {
    const body = Buffer.from(pack(value, lifetime)).toString('base64url')
    return `${body}.${this.digest([...scope, body])}`
  }

  verify<T>(scope: Scope, token: string): T | undefined {
    const dot = token.indexOf('.')
    const body = token.slice(0, dot)
    if (dot < 0 || !this.matches([...scope, body], token.slice(dot + 1))) return undefined
    return unpack(Buffer.from(body, 'base64url').toString())
  }

  /** A token that nobody can read or change. */
  seal(scope: Scope, value: unknown, lifetime: number): string {
    const nonce = randomBytes(12)
    const cipher = createCipheriv('aes-256-gcm', this.#sealing, nonce).setAAD(Buffer.from(JSON.stringify(scope)))
    const sealed = Buffer.concat([cipher.update(pack(value, lifetime)), cipher.final()])
    return Buffer.concat([nonce, cipher.getAuthTag(), sealed]).toString('base64url')
  }

  open<T>(scope: Scope, token: string): T | undefined {
    const bytes = Buffer.from(token, 'base64url')
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.#sealing, bytes.subarray(0, 12), { authTagLength: 16 })
      decipher.setAAD(Buffer.from(JSON.stringify(scope))).setAuthTag(bytes.subarray(12, 28))
      return unpack(Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()]).toString())
    } catch {
      return undefined
    }
  }
}

const pack = (value: unknown, lifetime: number | undefined): string =>
  JSON.stringify(lifetime === undefined ? [value] : [value, Date.now() + lifetime])

function unpack<T>(json: string): T | undefined {
  const [value, expires] = JSON.parse(json) as [T, number?]
  return expires === undefined || Date.now() < expires ? value : undefined
}
