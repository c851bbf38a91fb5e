import { createCipheriv, createDecipheriv, createHmac, randomBytes, randomUUID, timingSafeEqual } from 'node:crypto'

/** What a token is for and whom it is bound to. A token made for one scope is worthless in any other. */
export type Scope = readonly string[]

/** From a UUID, since Node fetches the randomness for those in bulk. */
export const randomId = (): string => Buffer.from(randomUUID().replaceAll('-', ''), 'hex').toString('base64url')

/** All that is derived from one secret. */
export class Key {
  readonly sealing: Buffer
  readonly wrapping: Buffer
  readonly #signing: Buffer

  constructor(secret: string) {
    const derive = (use: string) => createHmac('sha256', secret).update(`express-fir ${use}`).digest()
    this.#signing = derive('signing')
    this.sealing = derive('sealing')
    this.wrapping = derive('wrapping')
  }

  digest(scope: Scope): string {
    return createHmac('sha256', this.#signing).update(JSON.stringify(scope)).digest('base64url').slice(0, 22)
  }

  matches(scope: Scope, digest: string): boolean {
    const expected = Buffer.from(this.digest(scope))
    const given = Buffer.from(digest)
    return given.length === expected.length && timingSafeEqual(given, expected)
  }
}

/** The app's secrets. Tokens are made with the newest, and accepted from any. */
export class Keys {
  readonly newest: Key
  readonly all: readonly Key[]

  constructor([newest = randomId(), ...older]: readonly string[]) {
    this.newest = new Key(newest)
    this.all = [this.newest, ...older.map((secret) => new Key(secret))]
  }

  digest(scope: Scope): string {
    return this.newest.digest(scope)
  }

  /** A token that anyone can read and nobody can change. Equal values give equal tokens. */
  sign(scope: Scope, value: unknown, expires?: number): string {
    const body = Buffer.from(pack(value, expires)).toString('base64url')
    return `${body}.${this.digest([...scope, body])}`
  }

  verify<T>(scope: Scope, token: string): T | undefined {
    const dot = token.indexOf('.')
    const body = token.slice(0, dot)
    if (dot < 0 || !this.all.some((key) => key.matches([...scope, body], token.slice(dot + 1)))) return undefined
    return unpack(Buffer.from(body, 'base64url').toString())
  }

  /** A token that nobody can read or change. */
  seal(scope: Scope, value: unknown, lifetime: number): string {
    const nonce = randomBytes(12)
    const cipher = createCipheriv('aes-256-gcm', this.newest.sealing, nonce).setAAD(Buffer.from(JSON.stringify(scope)))
    const sealed = Buffer.concat([cipher.update(pack(value, Date.now() + lifetime)), cipher.final()])
    return Buffer.concat([nonce, cipher.getAuthTag(), sealed]).toString('base64url')
  }

  open<T>(scope: Scope, token: string): T | undefined {
    const bytes = Buffer.from(token, 'base64url')
    return this.decrypt(({ sealing }) => {
      const decipher = createDecipheriv('aes-256-gcm', sealing, bytes.subarray(0, 12), { authTagLength: 16 })
      decipher.setAAD(Buffer.from(JSON.stringify(scope))).setAuthTag(bytes.subarray(12, 28))
      return Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()]).toString()
    })
  }

  /** The value in what `read` gives with the first key that fits. With any other, it throws or gives nothing. */
  decrypt<T>(read: (key: Key) => string | undefined): T | undefined {
    for (const key of this.all) {
      try {
        const json = read(key)
        if (json !== undefined) return unpack(json)
      } catch {
        // An older key may fit.
      }
    }
    return undefined
  }
}

/** An expiry stays the same for this share of a lifetime, and so comes early by at most that much. */
const STEADY_SHARE = 0.1

/** For a token in a page, which must not differ in each render: that would change every row, and reload every image. */
export function steadyExpiry(lifetime: number): number {
  const step = Math.ceil(lifetime * STEADY_SHARE)
  return Math.floor(Date.now() / step) * step + lifetime
}

export const pack = (value: unknown, expires: number | undefined): string =>
  JSON.stringify(expires === undefined ? [value] : [value, expires])

function unpack<T>(json: string): T | undefined {
  const [value, expires] = JSON.parse(json) as [T, number?]
  return expires === undefined || Date.now() < expires ? value : undefined
}
