// The token in a private address. Unlike `keys.seal`, it is the same in each render for a while: otherwise every
// refresh would change an image's or a video's `src`, and load it again.

import { createCipheriv, createHash } from 'node:crypto'
import type { Keys, Scope } from '../access/keys.ts'

/** A token stays the same for this share of its lifetime, and so expires early by at most that much. */
const STEADY_SHARE = 0.1

/** The signature of the content is the cipher's nonce, as in SIV, so only equal contents share one. */
function crypt(keys: Keys, signature: string, bytes: Buffer): Buffer {
  const hash = (text: string) => createHash('sha256').update(text).digest()
  return createCipheriv('aes-256-ctr', hash(keys.digest(['grant key'])), hash(signature).subarray(0, 16)).update(bytes)
}

export function sealGrant(keys: Keys, scope: Scope, grant: unknown, lifetime: number): string {
  const step = Math.ceil(lifetime * STEADY_SHARE)
  const content = JSON.stringify([grant, Math.floor(Date.now() / step) * step + lifetime])
  const signature = keys.digest([...scope, content])
  return `${signature}.${crypt(keys, signature, Buffer.from(content)).toString('base64url')}`
}

/** `undefined` if it has expired, was changed, or was made for another scope. */
export function openGrant<Grant>(keys: Keys, scope: Scope, token: string): Grant | undefined {
  const [signature = '', sealed = ''] = token.split('.')
  const content = crypt(keys, signature, Buffer.from(sealed, 'base64url')).toString()
  if (!keys.matches([...scope, content], signature)) return undefined
  const [grant, expires] = JSON.parse(content) as [Grant, number]
  return Date.now() < expires ? grant : undefined
}
